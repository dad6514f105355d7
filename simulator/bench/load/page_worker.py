"""A person on the worker's page, who answers once a second.

This follows `crowdrank/work/static/work/visit.js`, which explains the rules. A test holds the
constants equal, and another compares the requests with a browser's.
"""

import asyncio
import contextlib
import math
import time
from dataclasses import dataclass, field
from typing import Any

from simulator.bench.load.client import Client, Entry, answers_of
from simulator.scenarios.crowds import Person

SECONDS_PER_ANSWER = 1

HELD_QUESTIONS = 8
TOP_UP_QUEUE = 4
LOW_QUEUE = 2
SEND_AFTER_SECONDS = 4.5
LAST_UNDO_SECONDS = 1
BRIEF_GAP_SECONDS = 3
BRIEF_POLL_SECONDS = 0.4
BUSY_POLL_SECONDS = 1


@dataclass
class Tally:
    """What a whole crowd has met with."""

    answers_given: int = 0
    request_seconds: list[float] = field(default_factory=list)
    closing_seconds: list[float] = field(default_factory=list)
    """The requests that pages make as the trial ends, when all are closed in the same instant."""
    seconds_present: float = 0.0
    seconds_with_question: float = 0.0
    seconds_in_wait: float = 0.0
    """From each request that was answered with `wait` until the next reply that was not."""


class PageWorker:
    """As in the browser, the person goes on answering while a request is under way."""

    def __init__(self, client: Client, person: Person, tally: Tally) -> None:
        self._client, self._person, self._tally = client, person, tally
        self._queue: list[Any] = []
        self._outbox: list[tuple[float, Entry]] = []  # Each with the time when it was given.
        self._undoable_since: float | None = None
        self._shown_at = self._ask_at = time.monotonic()
        self._waiting_since: float | None = None
        self._leaving = False
        self._question_ready, self._alarm = asyncio.Event(), asyncio.Event()

    async def visit(self, end: float) -> None:
        """Until the server ends the visit, the person has had enough, or the time is `end`."""
        async with asyncio.TaskGroup() as tasks:
            person = tasks.create_task(self._answer_until(end))
            await self._make_requests()
            person.cancel()
        self._stop_waiting()
        if self._outbox:  # The page sends these as it closes.
            cut_short = time.monotonic() >= end
            await self._send([entry for _, entry in self._outbox])
            if cut_short:
                self._tally.closing_seconds.append(self._client.seconds.pop())

    async def _answer_until(self, end: float) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(end - time.monotonic()):
                for _ in range(self._person.visit):
                    await self._question_ready.wait()
                    await self._read_question()
                    self._respond()
        self._leaving = True
        self._alarm.set()

    async def _read_question(self) -> None:
        began = time.monotonic()
        try:
            await asyncio.sleep(self._shown_at + SECONDS_PER_ANSWER - began)
        finally:
            self._tally.seconds_with_question += time.monotonic() - began

    def _respond(self) -> None:
        if not self._queue:  # The server took the question away while it was being read.
            return
        now = self._shown_at = self._undoable_since = time.monotonic()
        [entry] = answers_of(self._person, [self._queue[0]])
        self._outbox.append((now, entry | {"seconds": SECONDS_PER_ANSWER}))
        self._tally.answers_given += 1
        self._set_queue(self._queue[1:])
        if len(self._queue) == LOW_QUEUE:
            self._ask_at = now
        self._alarm.set()

    async def _make_requests(self) -> None:
        while await self._sleep_until_due():
            if time.monotonic() >= self._undo_ends_at():
                self._undoable_since = None
            sendable = self._outbox if self._undoable_since is None else self._outbox[:-1]
            entries = [entry for _, entry in sendable]
            if len(self._queue) > TOP_UP_QUEUE and time.monotonic() < self._ask_at:
                await self._send(entries)
                continue
            asked_at = time.monotonic()
            work = await self._send_and_ask(entries)
            self._update_queue(work)
            if work["state"] != "wait":
                self._stop_waiting()
            elif self._waiting_since is None:
                self._waiting_since = asked_at
            if self._queue or self._outbox:
                continue
            if work["state"] == "done":
                return
            brief = time.monotonic() - self._shown_at < BRIEF_GAP_SECONDS
            self._ask_at = time.monotonic() + (BRIEF_POLL_SECONDS if brief else BUSY_POLL_SECONDS)

    async def _sleep_until_due(self) -> bool:
        """False if the person leaves first."""
        while not self._leaving and (seconds := self._request_due_at() - time.monotonic()) > 0:
            self._alarm.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(seconds if math.isfinite(seconds) else None):
                    await self._alarm.wait()
        return not self._leaving

    def _request_due_at(self) -> float:
        if not self._outbox:
            return self._ask_at
        due_at = min(self._ask_at, self._outbox[0][0] + SEND_AFTER_SECONDS)
        return due_at if self._queue else min(due_at, self._undo_ends_at())

    def _undo_ends_at(self) -> float:
        if self._undoable_since is None:
            return -math.inf
        return self._undoable_since + (SEND_AFTER_SECONDS if self._queue else LAST_UNDO_SECONDS)

    async def _send(self, entries: list[Entry]) -> None:
        await self._client.send(entries)
        del self._outbox[: len(entries)]

    async def _send_and_ask(self, entries: list[Entry]) -> Any:
        self._ask_at = math.inf
        work = await self._client.ask(HELD_QUESTIONS, ahead=True, answers=entries)
        del self._outbox[: len(entries)]
        return work

    def _update_queue(self, work: Any) -> None:
        on_screen = self._queue[:1] if work["state"] == "work" else []
        known = {one["assignment"] for one in [*on_screen, *(entry for _, entry in self._outbox)]}
        ahead = [question for question in work["questions"] if question["assignment"] not in known]
        if ahead and not on_screen:
            self._shown_at = time.monotonic()
        self._set_queue(on_screen + ahead)
        if len(self._queue) > LOW_QUEUE:
            self._ask_at = math.inf

    def _set_queue(self, queue: list[Any]) -> None:
        self._queue = queue
        if queue:
            self._question_ready.set()
        else:
            self._question_ready.clear()

    def _stop_waiting(self) -> None:
        if self._waiting_since is not None:
            self._tally.seconds_in_wait += time.monotonic() - self._waiting_since
            self._waiting_since = None
