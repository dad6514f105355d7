"""A campaign with a crowd that keeps its own record of every acknowledged answer."""

import csv
import itertools
import os
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx

from tests.faults.sites import PATIENCE
from tests.support.installation import wait_for

LONG = os.environ.get("CROWDRANK_LONG_FAULTS", "").lower() in ("true", "1")
ITEMS, BUDGET, SEATS = (150, 4500, 16) if LONG else (16, 200, 4)
STRIKES = (0.1, 0.25, 0.4, 0.55, 0.7) if LONG else (0.25,)
"""The shares of the budget at which a fault comes."""


class Crowd:
    def __init__(self, site, budget=BUDGET, items=ITEMS, **settings):
        self.site, self.budget, self.http = site, budget, site.client()
        self.acknowledged, self.troubles = {}, 0
        self._names, self._over = itertools.count(), threading.Event()
        self._striking = threading.Lock()
        goal = {"kind": "top-k", "k": 2, "budget": budget}
        body = {"name": "Jokes", "question": "Funny?", "goal": goal, "lease_seconds": 5, **settings}
        self.campaign = self.call("campaigns/", site.token, body).json()
        self.route = f"campaigns/{self.campaign['id']}/"
        self.as_owner("items/", [{"key": str(i), "text": str(i)} for i in range(items)])
        self.as_owner("start/", {})

    def call(self, route, token, body=None, refusals=()):
        """Like the worker's page, it tries again while the server or its database is down."""
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            try:
                method = "GET" if body is None else "POST"
                reply = self.http.request(method, route, json=body, headers=headers)
                if reply.status_code != 503:
                    assert reply.is_success or reply.status_code in refusals, reply.text
                    return reply
            except httpx.TransportError:
                pass
            self.troubles += 1
            time.sleep(0.25)
        raise AssertionError(f"{route} stayed unavailable")

    def as_owner(self, route="", body=None):
        return self.call(self.route + route, self.site.token, body).json()

    def join(self):
        name = f"w{next(self._names)}"
        reply = self.call(f"join/{self.campaign['join_key']}/", "", {"worker": name})
        return name, reply.json()["token"]

    def ask(self, worker, limit=5):
        return self.call("work/next/", worker[1], {"limit": limit}).json()

    def answer(self, worker, questions):
        name, token = worker
        said = [
            random.Random(f"{name} {one['text']}").random() < 0.8 - 0.6 * int(one["text"]) / ITEMS
            for one in questions
        ]
        pairs = list(zip(questions, said, strict=True))
        batch = [{"assignment": one["assignment"], "answer": yes} for one, yes in pairs]
        reply = self.call("work/answers/", token, batch, refusals=[409])
        if not reply.is_success:
            assert reply.json()["error"]["code"] == "lease_expired"
            return
        for one, yes in pairs:
            assert (name, one["text"]) not in self.acknowledged
            self.acknowledged[name, one["text"]] = yes

    def finish(self, fault=None, abandons=lambda: False):
        """Answer until the campaign ends by itself, then compare the books.

        One worker calls `fault` when its time has come, while the others go on.
        """
        strikes = [share * self.budget for share in STRIKES] if fault else []

        def visit():
            worker = self.join()
            while not self._over.is_set() and (work := self.ask(worker))["state"] != "done":
                if work["state"] == "wait":
                    time.sleep(0.25)
                    continue
                if abandons():
                    return
                self.answer(worker, work["questions"])
                if (
                    strikes
                    and len(self.acknowledged) >= strikes[0]
                    and self._striking.acquire(False)
                ):
                    if strikes:
                        del strikes[0]
                        fault()
                    self._striking.release()
            if not self._over.is_set() and work["reason"] == "finished":
                self._over.set()

        def seat():
            deadline = time.monotonic() + PATIENCE * (4 if LONG else 1)
            try:
                while not self._over.is_set():
                    assert time.monotonic() < deadline, f"it stands still: {self.as_owner()}"
                    visit()
            finally:
                self._over.set()

        with ThreadPoolExecutor(SEATS) as pool:
            for seated in [pool.submit(seat) for _ in range(SEATS)]:
                seated.result()
        assert len(strikes) < len(STRIKES)
        self.check_books()

    def _final_state(self):
        time.sleep(0.2)
        state = self.as_owner()
        return state["status"] == "finished" and state["up_to_date"] and state

    def check_books(self):
        end = wait_for(self._final_state, "the campaign to finish", PATIENCE)
        export = self.call(f"{self.route}export/responses/", self.site.token).text
        rows = list(csv.DictReader(export.removeprefix("\ufeff").splitlines()))
        stored = {(row["worker"], row["item"]): row["answer"] == "1" for row in rows}
        assert stored == self.acknowledged
        assert len(rows) == len(stored) == end["spent"] <= self.budget
        assert end["failure"] == ""
        workers = self.as_owner("workers/?page_size=1000")
        paid = Counter(name for name, _ in stored)
        assert all(one["paid"] == paid[one["worker"]] for one in workers["results"])
        rounds = self.as_owner("rounds/?page_size=1000")["results"]
        assert [one["number"] for one in rounds] == list(range(1, end["round"] + 1))
        assert len({one["spent"] for one in rounds}) == len(rounds), "a round was opened twice"
        estimates = self.as_owner("results/?page_size=1000")["results"]
        assert sum(one["answers"] for one in estimates) == len(rows)
        assert "database is locked" not in self.site.process.output
