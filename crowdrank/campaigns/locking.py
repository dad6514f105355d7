"""The one lock.

Whatever changes a campaign, or any row that belongs to it, first locks the campaign's row. Nothing
takes a second lock, so nothing can deadlock, and campaigns do not hold each other up (on SQLite,
all writers take turns).
"""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from django.db import connection, transaction

from crowdrank.campaigns import sql
from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.wakeup import alarm

# NO KEY lets others insert rows that refer to the campaign, such as a share.
_ROW_LOCK = "FOR NO KEY UPDATE"
_sqlite_turn = threading.Lock()


@contextmanager
def locked(campaign_id: int) -> Iterator[Campaign]:
    """A transaction that holds the campaign's lock, with the campaign as it now stands.

    Changes to its fields are written on the way out; an exception undoes everything. Do not nest
    it: the outer copy would miss the inner one's changes.
    """
    sqlite = connection.vendor == "sqlite"
    # SQLite makes a waiting writer sleep and poll, so threads queue here instead. A thread that is
    # inside a transaction already has SQLite's lock, and must not wait for one that wants it.
    turn: AbstractContextManager[object] = (
        _sqlite_turn if sqlite and not connection.in_atomic_block else nullcontext()
    )
    ending = "" if sqlite else _ROW_LOCK
    with turn, transaction.atomic(), sql.editing(Campaign, campaign_id, ending) as campaign:
        was_due = campaign.due
        yield campaign
        if campaign.due and not was_due:
            transaction.on_commit(alarm.set)


def mark_changed(campaign: Campaign) -> None:
    """Record a change that any estimate so far, even one being computed, does not reflect."""
    campaign.revision += 1
    campaign.due = campaign.status != Campaign.Status.DRAFT or campaign.response_count > 0
