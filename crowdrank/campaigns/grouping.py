"""Group commit: requests that wait for a campaign's lock at the same time share one transaction.

Most of what a request costs is round trips to the database, and a group makes them only once. So
the busier a campaign is, the less each request costs. Nobody waits for a group to fill, and on a
quiet site every group has one member.

1. Each thread puts its request in its process's queue for that campaign.
2. The thread at the head of the queue takes the lock, and serves those who have queued by then.
3. After the commit it hands out the replies, and wakes the thread that is now at the head.
4. If anything fails, all of it is rolled back, and each thread serves its own request alone. So
   nobody is refused for another's mistake.
"""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

from django.db import connection

from crowdrank.campaigns.locking import locked
from crowdrank.campaigns.models import Campaign

Request = TypeVar("Request")
Reply = TypeVar("Reply")


@dataclass(eq=False)
class _Ticket(Generic[Request, Reply]):
    sender: Hashable
    request: Request
    reply: Reply | None = None
    leads: bool = False
    called: threading.Event = field(default_factory=threading.Event)
    """Set when its thread can go on: to lead, to return the reply, or else to try alone."""


class _Queue(Generic[Request, Reply]):
    """The first ticket is the leader's. Tickets stay until their transaction has ended."""

    def __init__(self) -> None:
        self._tickets: list[_Ticket[Request, Reply]] = []
        self._guard = threading.Lock()

    def add(self, ticket: _Ticket[Request, Reply]) -> None:
        with self._guard:
            self._tickets.append(ticket)
            self._call_leader()

    def next_group(self) -> list[_Ticket[Request, Reply]]:
        """Each sender's earliest ticket. A later one has to see what that one has written."""
        earliest: dict[Hashable, _Ticket[Request, Reply]] = {}
        with self._guard:
            for ticket in self._tickets:
                earliest.setdefault(ticket.sender, ticket)
        return list(earliest.values())

    def dismiss(self, group: list[_Ticket[Request, Reply]] | None) -> None:
        """Let the group's threads go on or, with None, those of the whole queue."""
        with self._guard:
            leaving = self._tickets if group is None else group
            self._tickets = [ticket for ticket in self._tickets if ticket not in leaving]
            self._call_leader()
        for ticket in leaving:
            ticket.called.set()

    def _call_leader(self) -> None:
        if self._tickets:
            self._tickets[0].leads = True
            self._tickets[0].called.set()


class GroupCommit(Generic[Request, Reply]):
    """`serve` gets the locked campaign and a group's requests, and gives a reply to each."""

    def __init__(self, serve: Callable[[Campaign, list[Request]], list[Reply]]) -> None:
        self._serve = serve
        self._queues: WeakValueDictionary[int, _Queue[Request, Reply]] = WeakValueDictionary()
        self._guard = threading.Lock()

    def submit(self, campaign_id: int, sender: Hashable, request: Request) -> Reply:
        """The reply, once it has been committed. No group has two requests of one sender."""
        ticket: _Ticket[Request, Reply] = _Ticket(sender, request)
        if not connection.in_atomic_block:  # Others must not depend on the caller's transaction.
            with self._guard:
                queue = self._queues.setdefault(campaign_id, _Queue())
            queue.add(ticket)
            ticket.called.wait()
            if ticket.leads:
                self._lead(campaign_id, queue)
        if ticket.reply is not None:
            return ticket.reply
        with locked(campaign_id) as campaign:
            return self._serve(campaign, [request])[0]

    def _lead(self, campaign_id: int, queue: _Queue[Request, Reply]) -> None:
        group, served = [], None
        try:
            with locked(campaign_id) as campaign:
                group = queue.next_group()
                replies = self._serve(campaign, [ticket.request for ticket in group])
            for ticket, reply in zip(group, replies, strict=True):
                ticket.reply = reply
            served = group
        except Exception:
            if len(group) <= 1:
                raise  # The leader was alone already.
        finally:
            queue.dismiss(served)
