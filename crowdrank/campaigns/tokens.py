"""Bearer tokens. They are random and long, so a plain SHA-256 is enough to store them safely."""

import hashlib
import secrets
from dataclasses import dataclass, field
from functools import lru_cache

from django.contrib.auth.models import User
from django.utils import timezone

from crowdrank.campaigns import sql
from crowdrank.campaigns.models import ApiToken
from crowdrank.campaigns.text import check_text

TOKENS_PER_WORKER = 50


@dataclass(frozen=True)
class Bearer:
    """The worker whom a token names."""

    campaign_id: int
    worker_id: int
    unchecked: str = field(default="", compare=False)
    """The token's digest, if it was only remembered."""
    is_authenticated = True

    def confirm(self) -> None:
        """Raise `SignedOut` if a remembered token is gone. Call it once the reads are asked for."""
        if self.unchecked and not sql.run(
            "SELECT 1 FROM campaigns_workertoken WHERE digest = %s", [self.unchecked]
        ):
            raise SignedOut


class SignedOut(Exception):
    """The worker was erased, their campaign deleted, or the token displaced by newer ones."""


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create_api_token(user: User, name: str) -> tuple[ApiToken, str]:
    """The stored token and its secret, which cannot be shown again."""
    check_text("name", name, 100)
    secret = f"cro_{secrets.token_hex(24)}"
    token = ApiToken.objects.create(
        user=user, name=name, digest=_digest(secret), prefix=secret[:10]
    )
    return token, secret


def revoke_api_token(token: ApiToken) -> None:
    ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now())


def find_owner(secret: str) -> User | None:
    return User.objects.filter(
        is_active=True, api_tokens__digest=_digest(secret), api_tokens__revoked_at=None
    ).first()


def create_worker_token(worker_id: int) -> str:
    secret = f"crw_{secrets.token_hex(24)}"
    sql.ask(
        "INSERT INTO campaigns_workertoken (worker_id, digest) VALUES (%s, %s)",
        [worker_id, _digest(secret)],
    )
    return secret


def drop_old_worker_tokens(worker_id: int) -> None:
    # With `+ 0`, no planner can walk the ids of every worker's tokens to save a sort.
    sql.ask(
        "DELETE FROM campaigns_workertoken WHERE worker_id = %s AND id + 0 <= (SELECT id FROM"
        " campaigns_workertoken WHERE worker_id = %s ORDER BY id + 0 DESC LIMIT 1 OFFSET %s)",
        [worker_id, worker_id, TOKENS_PER_WORKER],
    )


def recall_worker(secret: str) -> Bearer | None:
    """`find_worker` with no query for a token seen before. The caller must `confirm` the result.

    That check travels with the caller's own reads, which saves a round trip.
    """
    try:
        return _remembered(secret)
    except SignedOut:
        return None


@lru_cache(maxsize=10_000)
def _remembered(secret: str) -> Bearer:
    if (found := find_worker(secret)) is None:
        raise SignedOut  # An exception is not cached.
    return Bearer(found.campaign_id, found.worker_id, _digest(secret))


def find_worker(secret: str) -> Bearer | None:
    rows = sql.run_prepared(
        "SELECT w.campaign_id, w.id FROM campaigns_workertoken t"
        " JOIN campaigns_worker w ON w.id = t.worker_id WHERE t.digest = %s",
        [_digest(secret)],
    )
    return Bearer(*rows[0]) if rows else None
