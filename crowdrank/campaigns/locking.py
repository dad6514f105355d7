"""The campaign's lock.

Whatever changes a campaign, or any row that belongs to it, does so inside `locked`. Nothing takes
a second lock, so nothing can deadlock. On PostgreSQL the lock is that of the campaign's row, and
campaigns do not hold each other up. SQLite has one writer at a time, so there they share a lock.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar
from weakref import WeakValueDictionary

from django.db import OperationalError, connection, models, transaction

from crowdrank.campaigns import sql
from crowdrank.campaigns.errors import Busy
from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.rounds import scheduling

M = TypeVar("M", bound=models.Model)

WAIT_SECONDS = 10.0
"""How long to wait for the lock. Each waiting request takes up a thread of the web server."""

IDLE_SECONDS = 60
"""PostgreSQL frees the lock if its holder says nothing for so long, as when a server vanishes."""

# The settings are part of the condition, which saves a round trip, and PostgreSQL evaluates that
# before it waits for the row. They last for the transaction only, as a connection pooler requires.
# Each round replaces its demand, so the planner's statistics are always stale: left to choose, it
# reads and sorts a whole round where an index gives the first ten rows. A scan that it then cannot
# avoid looks so costly that it would be compiled, so that is off too.
# NO KEY lets others go on inserting rows that refer to the campaign.
_CONFIGURE_AND_LOCK = """id = %s
    AND set_config('lock_timeout', %s, true) IS NOT NULL
    AND set_config('idle_in_transaction_session_timeout', %s, true) IS NOT NULL
    AND set_config('enable_bitmapscan', 'off', true) IS NOT NULL
    AND set_config('enable_seqscan', 'off', true) IS NOT NULL
    AND set_config('jit', 'off', true) IS NOT NULL
    FOR NO KEY UPDATE"""

_POSTGRESQL_TIMED_OUT = "55P03"
_SQLITE_TIMED_OUT = "SQLITE_BUSY"

_locked_campaign: ContextVar[Campaign | None] = ContextVar("locked_campaign", default=None)
_queues: "WeakValueDictionary[int | None, threading.Lock]" = WeakValueDictionary()


@contextmanager
def locked(campaign_id: int) -> Iterator[Campaign]:
    """Run a transaction that holds the campaign's lock, and give the campaign as it now stands.

    Changes to the campaign's fields are saved on the way out, and an exception undoes everything.
    Raises `Busy` if the lock cannot be had in time.
    """
    if _locked_campaign.get() is not None:
        # A second campaign's lock could deadlock, and a second copy of this one would lose counts.
        raise RuntimeError("locked() cannot be nested: pass on the campaign that is already locked")
    with _acquire(campaign_id) as campaign, saving_changes(campaign):
        was_due, reset = campaign.due, _locked_campaign.set(campaign)
        try:
            yield campaign
        finally:
            _locked_campaign.reset(reset)
        if campaign.due and not was_due:
            transaction.on_commit(scheduling.alarm.set)


def assert_locked(campaign: Campaign) -> None:
    """Raise unless `campaign` is the very object that an open `locked` gave to this thread."""
    if _locked_campaign.get() is not campaign:
        raise RuntimeError(f"campaign {campaign.pk} must be changed inside locked()")


@contextmanager
def saving_changes(row: M) -> Iterator[M]:
    """On a clean exit, save those of the row's fields that have changed, if any have."""
    before = vars(row).copy()
    yield row
    row.save(update_fields=[name for name, old in before.items() if getattr(row, name) != old])


@contextmanager
def _acquire(campaign_id: int) -> Iterator[Campaign]:
    try:
        with _queue_in_process(campaign_id), transaction.atomic():
            if connection.vendor == "postgresql":
                timeouts = [f"{WAIT_SECONDS}s", f"{IDLE_SECONDS}s"]
                campaign = sql.first(Campaign, _CONFIGURE_AND_LOCK, [campaign_id, *timeouts])
            else:  # SQLite's IMMEDIATE transaction has locked the whole database.
                campaign = sql.first(Campaign, "id = %s", [campaign_id])
            if campaign is None:
                raise Campaign.DoesNotExist(f"there is no campaign {campaign_id}")
            yield campaign
    except OperationalError as error:
        cause = error.__cause__
        code = getattr(cause, "sqlstate", None) or getattr(cause, "sqlite_errorname", None)
        if code in (_POSTGRESQL_TIMED_OUT, _SQLITE_TIMED_OUT):
            raise Busy from error
        raise


@contextmanager
def _queue_in_process(campaign_id: int) -> Iterator[None]:
    """Let one thread of this process at a time ask the database for the lock.

    Waiting here is free, whereas SQLite's waiters sleep and poll, and PostgreSQL's all wake up
    whenever the row changes.
    """
    if connection.in_atomic_block:  # It may have the database's lock already.
        yield
        return
    queue = _queues.setdefault(
        None if connection.vendor == "sqlite" else campaign_id, threading.Lock()
    )
    if not queue.acquire(timeout=WAIT_SECONDS):
        raise Busy
    try:
        yield
    finally:
        queue.release()


def mark_changed(campaign: Campaign) -> None:
    """Record a change that no estimate reflects yet, not even one that is being computed."""
    assert_locked(campaign)
    campaign.revision += 1
    campaign.due = (
        campaign.status != Campaign.Status.DRAFT
        or campaign.response_count > 0
        or (campaign.item_count > 0 and campaign.judges.filter(answered__gt=0).exists())
    )
