"""The one lock.

Whatever changes a campaign, or any row that belongs to it, first locks the campaign's row. Nothing
takes a second lock, so nothing can deadlock, and campaigns do not hold each other up (on SQLite,
all writers take turns).
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from django.db import connection, transaction

from crowdrank.campaigns.batching import batched_transaction
from crowdrank.campaigns.editing import Edit, editing
from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.wakeup import alarm

# NO KEY lets others insert rows that refer to the campaign, such as a share.
_ROW_LOCK = "FOR NO KEY UPDATE"
_FOR_WORKERS = (
    *("id", "status", "created_at", "budget", "screening", "max_visit", "lease_seconds", "due"),
    *("completion_code", "completion_url", "screened_out_code", "screened_out_url"),
    *("item_count", "known_yes_count", "known_no_count", "worker_count", "response_count"),
    *("spent", "leased", "next_expiry", "awaited"),
    *("round_number", "round_wanted", "round_progress", "demand_taken_at"),
)
_sqlite_turn = threading.Lock()


@contextmanager
def locked(campaign_id: int) -> Iterator[Campaign]:
    """A transaction that holds the campaign's lock, with the campaign as it now stands.

    Changes to its fields are written on the way out; an exception undoes everything. Do not nest
    it: the outer copy would miss the inner one's changes.
    """
    ending = _ROW_LOCK if connection.vendor == "postgresql" else ""
    with _transaction(), editing(Campaign, campaign_id, ending) as campaign:
        was_due = campaign.due
        yield campaign
        if campaign.due and not was_due:
            transaction.on_commit(alarm.set)


@contextmanager
def turn(campaign_id: int) -> Iterator[Edit[Campaign]]:
    """`locked`, for a worker's request: on PostgreSQL, its statements travel in batches.

    Ask for everything that is needed before reading any of it, the campaign included.
    """
    batched = connection.vendor == "postgresql"
    with batched_transaction() if batched else _transaction():
        edit = Edit(Campaign, campaign_id, _ROW_LOCK if batched else "", _FOR_WORKERS)
        yield edit
        edit.save()
    if edit.changed("due"):
        alarm.set()


@contextmanager
def _transaction() -> Iterator[None]:
    # SQLite makes a waiting writer sleep and poll, so threads queue here instead. A thread that is
    # inside a transaction already has SQLite's lock, and must not wait for one that wants it.
    queues = connection.vendor == "sqlite" and not connection.in_atomic_block
    with _sqlite_turn if queues else nullcontext(), transaction.atomic():
        yield


def mark_changed(campaign: Campaign) -> None:
    """Record a change that any estimate so far, even one being computed, does not reflect."""
    campaign.revision += 1
    campaign.due = campaign.status != Campaign.Status.DRAFT or campaign.response_count > 0
