"""Finding questions that a worker has not had. Items cost the same in a campaign of any size."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from crowdrank.campaigns import sql
from crowdrank.campaigns.models import Worker

COLUMNS = "q.id, q.known_answer, q.kind, q.text, q.url"


@dataclass(frozen=True, slots=True)
class Pick:
    question_id: int
    known_answer: bool | None
    kind: str
    text: str
    url: str

    @classmethod
    def of(cls, row: tuple[Any, ...]) -> "Pick":
        """From a row of `COLUMNS`."""
        return cls(row[0], None if row[1] is None else bool(row[1]), *row[2:])


def wanted(worker: Worker, count: int, besides: Collection[int]) -> list[Pick]:
    """Items with open demand, the most demand first."""
    return _items(worker, count, besides, "unmet > 0", "unmet DESC, shuffle")


def spare(worker: Worker, count: int, besides: Collection[int]) -> list[Pick]:
    return _items(worker, count, besides, "spare_turn IS NOT NULL", "spare_turn")


def calibration(worker: Worker, known: bool, count: int, besides: Collection[int]) -> list[Pick]:
    """Calibration questions with that known answer, at random."""
    if count <= 0:
        return []
    rows = sql.run(
        f"SELECT {COLUMNS} FROM campaigns_question q WHERE q.campaign_id = %s"
        f" AND q.known_answer IS NOT NULL AND q.known_answer = %s AND {_unseen('q.id')}"
        " ORDER BY RANDOM() LIMIT %s",
        [worker.campaign_id, known, worker.pk, count + len(besides)],
    )
    return [Pick.of(row) for row in rows if row[0] not in besides][:count]


def _items(
    worker: Worker, count: int, besides: Collection[int], condition: str, order: str
) -> list[Pick]:
    if count <= 0:
        return []
    rows = sql.run(
        f"SELECT {COLUMNS} FROM (SELECT * FROM campaigns_demand d WHERE campaign_id = %s"
        f" AND {condition} AND {_unseen('d.question_id')} ORDER BY {order} LIMIT %s) head"
        f" JOIN campaigns_question q ON q.id = head.question_id ORDER BY {order}",
        [worker.campaign_id, worker.pk, count + len(besides)],
    )
    return [Pick.of(row) for row in rows if row[0] not in besides][:count]


def _unseen(question: str) -> str:
    # NOT EXISTS would let a planner with stale statistics hash and sort the whole campaign.
    return (
        "COALESCE((SELECT FALSE FROM campaigns_response r"
        f" WHERE r.question_id = {question} AND r.worker_id = %s), TRUE)"
    )
