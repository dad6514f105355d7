"""Group commit: requests that wait for a campaign's lock at the same time share one transaction.

Most of what a request costs is round trips to the database, and a group makes them only once. So
the busier a campaign is, the less each request costs. Nobody waits for a group to fill, and on a
quiet site every group has one member.

1. Each thread puts its request in its process's queue for that campaign.
2. The thread at the head of the queue takes the lock, and serves those who have queued by then.
3. After the commit it hands out the replies, and wakes the thread that is now at the head.
4. If anything fails, all of it is rolled back, and each thread serves its own request alone. So
   nobody is refused for another's mistake.

A request that no leader has taken up within `locking.WAIT_SECONDS` raises `Busy`.
"""

import logging
import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

from django.db import connection

from crowdrank.campaigns import locking
from crowdrank.campaigns.errors import Busy, Invalid
from crowdrank.campaigns.models import Campaign

logger = logging.getLogger(__name__)

Request = TypeVar("Request")
Reply = TypeVar("Reply")
Service = Callable[[Campaign, list[Request]], list[Reply]]
"""Takes the locked campaign and requests of one kind, and gives a reply to each, in order."""


class _State(Enum):
    QUEUED = auto()
    LEADING = auto()
    IN_GROUP = auto()
    COMMITTED = auto()
    ALONE = auto()  # Its own thread is to serve it.
    TIMED_OUT = auto()


@dataclass(eq=False)
class _Ticket:
    service: Service[Any, Any]
    sender: Hashable
    request: Any
    reply: Any = None
    state: _State = _State.QUEUED
    called: threading.Event = field(default_factory=threading.Event)
    """Set when its thread can go on, either to lead or because the ticket has left the queue."""


class _Queue:
    """The first ticket is the leader's. Tickets stay until their transaction has ended."""

    def __init__(self) -> None:
        self.tickets: list[_Ticket] = []

    def wait(self, ticket: _Ticket) -> None:
        """Add the ticket, and return when it leads or has left the queue again."""
        with _guard:
            self.tickets.append(ticket)
            self._call_leader()
        if not ticket.called.wait(locking.WAIT_SECONDS):
            with _guard:
                if ticket.state is _State.QUEUED:
                    self.dismiss([ticket], _State.TIMED_OUT)
            ticket.called.wait()  # One that is in a group may yet be committed.

    def next_group(self) -> list[_Ticket]:
        """Each sender's earliest ticket. A later one has to see what that one has written."""
        earliest: dict[Hashable, _Ticket] = {}
        with _guard:
            for ticket in self.tickets:
                earliest.setdefault(ticket.sender, ticket).state = _State.IN_GROUP
        return list(earliest.values())

    def dismiss(self, leaving: list[_Ticket], state: _State) -> None:
        with _guard:
            for ticket in leaving:
                self.tickets.remove(ticket)
                ticket.state = state
                ticket.called.set()
            self._call_leader()

    def dismiss_all(self, state: _State) -> None:
        with _guard:
            self.dismiss(list(self.tickets), state)

    def _call_leader(self) -> None:
        if self.tickets and self.tickets[0].state is _State.QUEUED:
            self.tickets[0].state = _State.LEADING
            self.tickets[0].called.set()


_queues: WeakValueDictionary[int, _Queue] = WeakValueDictionary()
_guard = threading.RLock()


def submit(
    campaign_id: int, service: Service[Request, Reply], request: Request, *, sender: Hashable
) -> Reply:
    """The service's reply, once it is committed. No group has two requests of one sender."""
    ticket = _Ticket(service, sender, request)
    if not connection.in_atomic_block:  # Others must not depend on the caller's transaction.
        with _guard:
            queue = _queues.setdefault(campaign_id, _Queue())
        queue.wait(ticket)
        if ticket.state is _State.LEADING:
            _lead(campaign_id, queue)
    if ticket.state is _State.TIMED_OUT:
        raise Busy
    if ticket.state is not _State.COMMITTED:
        with locking.locked(campaign_id) as campaign:
            _serve(campaign, [ticket])
    return cast(Reply, ticket.reply)


def _lead(campaign_id: int, queue: _Queue) -> None:
    group: list[_Ticket] = []
    try:
        with locking.locked(campaign_id) as campaign:
            group = queue.next_group()
            _serve(campaign, group)
    except BaseException as error:
        if group:
            queue.dismiss(group, _State.ALONE)
        else:  # The lock could not be had. The others must not wait for it one after another.
            queue.dismiss_all(_State.TIMED_OUT if isinstance(error, Busy) else _State.ALONE)
        if len(group) <= 1 or not isinstance(error, Exception):
            raise
        if not isinstance(error, Invalid):
            logger.warning("A group of requests failed, so each is served alone", exc_info=error)
    else:
        queue.dismiss(group, _State.COMMITTED)


def _serve(campaign: Campaign, group: list[_Ticket]) -> None:
    by_service = defaultdict(list)
    for ticket in group:
        by_service[ticket.service].append(ticket)
    for service, tickets in by_service.items():
        replies = service(campaign, [ticket.request for ticket in tickets])
        for ticket, reply in zip(tickets, replies, strict=True):
            ticket.reply = reply
