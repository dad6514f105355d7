"""Trials on Celery workers. Outcomes come back through the broker, so no result store is needed."""

import os
import uuid
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from kombu.exceptions import OperationalError

from crowdrank.engine import InputError
from simulator.experiments import Batch
from simulator.trials import Outcome

_SILENCE_SECONDS = 120
"""After so long without a reply, batches that no worker holds are sent again."""


def on_celery(batches: list[Batch]) -> Iterator[tuple[Batch, list[Outcome]]]:
    """A `Runner`. It queues few batches at a time, so that campaigns' rounds get their turn."""
    if not os.environ.get("CELERY_BROKER_URL"):
        raise InputError("spreading trials over Celery workers needs CELERY_BROKER_URL")
    from crowdrank.site.celery import app

    with app.connection_for_read() as broker:
        try:
            broker.ensure_connection(max_retries=0)
        except OperationalError as error:
            raise InputError(f"cannot reach the broker: {error}") from error
        with broker.SimpleQueue(f"simulator-{uuid.uuid4().hex}") as replies:
            try:
                yield from _exchange(app, replies, batches)
            finally:
                replies.queue.delete()


def _slots(app: Any) -> int:
    workers = app.control.inspect(timeout=3).stats()
    if not workers:
        raise InputError(
            "no Celery worker answers: start one with `celery -A crowdrank.site worker`"
        )
    return sum(worker["pool"].get("max-concurrency", 1) for worker in workers.values())


def _exchange(
    app: Any, replies: Any, batches: list[Batch]
) -> Iterator[tuple[Batch, list[Outcome]]]:
    waiting, out = list(reversed(range(len(batches)))), set[int]()
    slots = _slots(app)
    while waiting or out:
        while waiting and len(out) <= slots:
            out.add(number := waiting.pop())
            app.send_task(
                "simulator.run_trials", [asdict(batches[number]), number, replies.queue.name]
            )
        try:
            message = replies.get(timeout=_SILENCE_SECONDS)
        except replies.Empty:
            slots = _slots(app)
            if not any((app.control.inspect(timeout=3).active() or {}).values()):
                waiting, out = [*waiting, *out], set()
            continue
        message.ack()
        reply = message.payload
        if "error" in reply:
            raise InputError(f"a trial failed on a Celery worker: {reply['error']}")
        if reply["number"] in out:
            out.remove(reply["number"])
            yield batches[reply["number"]], [Outcome(**one) for one in reply["outcomes"]]
