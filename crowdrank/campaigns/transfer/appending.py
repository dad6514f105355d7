"""Storing one part of an import, whose rows have been checked.

The campaign may have changed since then. A row that no longer fits is passed over, as when its
worker has meanwhile been asked the same question.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from django.utils import timezone

from crowdrank.campaigns import sql
from crowdrank.campaigns.locking import assert_locked
from crowdrank.campaigns.models import Campaign, Response, Worker
from crowdrank.campaigns.models.worker import TALLY_FIELDS
from crowdrank.campaigns.owner.questions import append_questions
from crowdrank.campaigns.visits.responses import ResponseRow
from crowdrank.tables import Item


class ImportedResponse(NamedTuple):
    """A worker's id, a question's key, and the answer: None for a skip."""

    worker: str
    key: str
    answer: bool | None


def add_questions(campaign: Campaign, questions: Sequence[Item]) -> None:
    stored = campaign.questions.filter(key__in=[question.key for question in questions])
    taken = set(stored.values_list("key", flat=True))
    append_questions(campaign, [question for question in questions if question.key not in taken])


def add_responses(campaign: Campaign, responses: Sequence[ImportedResponse]) -> None:
    assert_locked(campaign)
    stored = campaign.questions.filter(key__in={response.key for response in responses})
    questions = {
        q.key: q for q in stored.values_list("key", "id", "known_answer", "retired", named=True)
    }
    responses = [response for response in responses if response.key in questions]
    if not responses:
        return
    workers = _worker_ids(campaign, list(dict.fromkeys(one.worker for one in responses)))
    pairs = [(workers[one.worker], questions[one.key].id) for one in responses]
    had, now = _already_had(pairs), sql.timestamp(timezone.now())
    rows, tallies = [], defaultdict[int, Worker](Worker)
    for response, pair in zip(responses, pairs, strict=True):
        if pair not in had:
            question, answer = questions[response.key], response.answer
            tallies[pair[0]].count_response(
                question.known_answer, answer, None, retired=question.retired
            )
            number = campaign.response_count
            rows.append(ResponseRow(campaign.pk, number, *pair, answer, now, imported=True))
            campaign.response_count += 1
    sql.insert(Response, ResponseRow._fields, rows)
    _add_to_tallies(tallies)


def _worker_ids(campaign: Campaign, names: list[str]) -> dict[str, int]:
    """Workers whom the campaign does not have yet are added."""
    ids = dict(campaign.workers.filter(name__in=names).values_list("name", "id"))
    new = [
        Worker(campaign_id=campaign.pk, name=name, index=index)
        for index, name in enumerate((n for n in names if n not in ids), campaign.worker_count)
    ]
    campaign.worker_count += len(new)
    return ids | {worker.name: worker.pk for worker in Worker.objects.bulk_create(new)}


def _already_had(pairs: list[tuple[int, int]]) -> set[tuple[int, int]]:
    """The pairs of a worker's and a question's id that have a response or an assignment."""
    values, parameters = sql.values(pairs)
    found = [
        f"(SELECT 1 FROM campaigns_{table} t"
        " WHERE t.worker_id = pair.column1 AND t.question_id = pair.column2) IS NOT NULL"
        for table in ("response", "assignment")
    ]
    return set(sql.run(f"SELECT * FROM ({values}) AS pair WHERE {' OR '.join(found)}", parameters))


def _add_to_tallies(tallies: dict[int, Worker]) -> None:
    """Add the counts of each blank worker to the stored one with that id."""
    names = [name for name in TALLY_FIELDS if any(getattr(one, name) for one in tallies.values())]
    if names:
        rows = [(pk, *(getattr(one, name) for name in names)) for pk, one in tallies.items()]
        values, parameters = sql.values(rows)
        sums = ", ".join(f"{name} = {name} + added.column{n}" for n, name in enumerate(names, 2))
        sql.run(
            f"UPDATE campaigns_worker SET {sums} FROM ({values}) AS added WHERE id = added.column1",
            parameters,
        )
