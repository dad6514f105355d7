"""Group commit: requests that wait for a campaign's lock at the same time share one transaction.

Most of what a request costs is round trips to the database, and a group makes them only once. So
the busier a campaign is, the less each request costs. Nobody waits for a group to fill, and on a
quiet site every group has one member.

1. Each thread puts its request in its process's queue for that campaign.
2. The thread at the head of the queue takes the lock, and serves all who have queued by then.
3. After the commit it hands out the replies, and wakes the thread that is now at the head.
4. If anything fails, all of it is rolled back, and each thread serves its own request alone. So
   nobody is refused for another's mistake.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

from django.db import connection

from crowdrank.campaigns.locking import locked
from crowdrank.campaigns.models import Campaign

Request = TypeVar("Request")
Reply = TypeVar("Reply")
Service = Callable[[Campaign, list[Request]], list[Reply]]
"""Takes the locked campaign and requests of one kind, and gives a reply to each, in order."""


@dataclass(eq=False)
class _Ticket:
    service: Service[Any, Any]
    sender: Hashable
    request: Any
    reply: Any = None
    is_committed: bool = False
    leads: bool = False
    called: threading.Event = field(default_factory=threading.Event)
    """Set when its thread can go on: to lead, to return the reply, or else to try alone."""


class _Queue:
    """The first ticket is the leader's. Tickets stay until their transaction has ended."""

    def __init__(self) -> None:
        self.tickets: list[_Ticket] = []

    def add(self, ticket: _Ticket) -> None:
        with _guard:
            self.tickets.append(ticket)
            self._call_leader()

    def next_group(self) -> list[_Ticket]:
        """Each sender's earliest ticket. A later one has to see what that one has written."""
        earliest: dict[Hashable, _Ticket] = {}
        with _guard:
            for ticket in self.tickets:
                earliest.setdefault(ticket.sender, ticket)
        return list(earliest.values())

    def dismiss(self, leaving: list[_Ticket]) -> None:
        with _guard:
            self.tickets = [ticket for ticket in self.tickets if ticket not in leaving]
            self._call_leader()
        for ticket in leaving:
            ticket.called.set()

    def _call_leader(self) -> None:
        if self.tickets:
            self.tickets[0].leads = True
            self.tickets[0].called.set()


_queues: WeakValueDictionary[int, _Queue] = WeakValueDictionary()
_guard = threading.Lock()


def submit(
    campaign_id: int, service: Service[Request, Reply], request: Request, *, sender: Hashable
) -> Reply:
    """The service's reply, once it is committed. No group has two requests of one sender."""
    ticket = _Ticket(service, sender, request)
    if not connection.in_atomic_block:  # Others must not depend on the caller's transaction.
        with _guard:
            queue = _queues.setdefault(campaign_id, _Queue())
        queue.add(ticket)
        ticket.called.wait()
        if ticket.leads:
            _lead(campaign_id, queue)
    if not ticket.is_committed:
        with locked(campaign_id) as campaign:
            _serve(campaign, [ticket])
    return cast(Reply, ticket.reply)


def _lead(campaign_id: int, queue: _Queue) -> None:
    group: list[_Ticket] = []
    try:
        with locked(campaign_id) as campaign:
            group = queue.next_group()
            _serve(campaign, group)
    except BaseException as error:
        # If the lock could not be had, the others must not wait for it one after another.
        queue.dismiss(group or list(queue.tickets))
        if len(group) <= 1 or not isinstance(error, Exception):
            raise
    else:
        for ticket in group:
            ticket.is_committed = True
        queue.dismiss(group)


def _serve(campaign: Campaign, group: list[_Ticket]) -> None:
    by_service = defaultdict(list)
    for ticket in group:
        by_service[ticket.service].append(ticket)
    for service, tickets in by_service.items():
        replies = service(campaign, [ticket.request for ticket in tickets])
        for ticket, reply in zip(tickets, replies, strict=True):
            ticket.reply = reply
