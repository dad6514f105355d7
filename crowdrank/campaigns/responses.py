"""Storing a worker's answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.utils import timezone

from crowdrank.campaigns import awaiting, demand, leases, sql, tally
from crowdrank.campaigns.editing import Edit
from crowdrank.campaigns.errors import Conflict, Invalid
from crowdrank.campaigns.leases import Ended
from crowdrank.campaigns.locking import turn
from crowdrank.campaigns.models import Campaign, Worker
from crowdrank.campaigns.tokens import Bearer

COLUMNS = (
    "campaign_id, number, worker_id, question_id, answer, imported, assignment, seconds, created_at"
)


@dataclass(frozen=True, slots=True)
class Answer:
    """`answer` is None for a skip. Without `seconds`, the server's clock gives the time taken."""

    assignment: int
    answer: bool | None
    seconds: float | None = None


@dataclass(frozen=True)
class Receipt:
    stored: int
    """How many answers were new."""
    running: bool


def submit(bearer: Bearer, answers: Sequence[Answer]) -> Receipt:
    """Store the whole batch or raise. A repeat changes nothing."""
    entries = _first_entries(answers)
    with turn(bearer.campaign_id) as locking:
        own, ending = Edit(Worker, bearer.worker_id), leases.end(bearer.worker_id, list(entries))
        bearer.confirm()
        campaign, worker, now = locking.get(), own.get(), timezone.now()
        ended = ending(campaign)
        _check_repeats(worker, {e: answers[e] for pk, e in entries.items() if pk not in ended})
        fresh = [(answers[entry], ended[pk]) for pk, entry in entries.items() if pk in ended]
        receipt = Receipt(len(fresh), campaign.status == Campaign.Status.RUNNING)
        if not fresh:
            return receipt
        if worker.blocked:
            raise Conflict("visit_ended", "this visit has ended, so no more answers are taken")
        paid = [(answer.assignment, lease) for answer, lease in fresh if answer.answer is not None]
        cost, over = len(paid), campaign.status == Campaign.Status.FINISHED
        late = [pk for pk, lease in paid if not lease.live or (over and lease.expires_at <= now)]
        if late:
            leases.expire(campaign, now)
            _check_room(campaign, worker, cost, entries[late[0]])
        _store(campaign, worker, fresh, now)
        campaign.spent += cost
        worker.paid += cost
        if worker.items_seen:
            awaiting.end(campaign, worker)
        _advance_round(campaign, fresh)
        own.save()
    return receipt


def _first_entries(answers: Sequence[Answer]) -> dict[int, int]:
    """Where each assignment first occurs in the batch."""
    entries: dict[int, int] = {}
    for entry, answer in enumerate(answers):
        first = entries.setdefault(answer.assignment, entry)
        if answers[first].answer != answer.answer:
            raise Invalid(f"contradicts entry {first} on the same assignment", "answer", entry)
    return entries


def _check_repeats(worker: Worker, answers: dict[int, Answer]) -> None:
    """Those with no open assignment must each repeat a stored response."""
    if not answers:
        return
    condition, listed = sql.among("assignment", (one.assignment for one in answers.values()))
    rows = sql.run(
        f"SELECT assignment, answer FROM campaigns_response WHERE worker_id = %s AND {condition}",
        [worker.pk, listed],
    )
    stored = {row[0]: row[1] for row in rows}
    for entry, answer in answers.items():
        if answer.assignment not in stored:
            raise Invalid(f"you have no assignment {answer.assignment}", "assignment", entry)
        if stored[answer.assignment] != answer.answer:
            reason = f"assignment {answer.assignment} already has a different answer"
            raise Conflict("already_answered", reason, entry)


def _check_room(campaign: Campaign, worker: Worker, cost: int, entry: int) -> None:
    if campaign.status == Campaign.Status.FINISHED:
        raise Conflict("lease_expired", "the lease has expired, and the campaign is over", entry)
    if cost > campaign.room:
        reason = "the lease has expired, and the budget has no room left for this answer"
        raise Conflict("lease_expired", reason, entry)
    if (
        campaign.max_visit
        and worker.paid + len(leases.held(worker.pk)()) + cost > campaign.max_visit
    ):
        reason = "the lease has expired, and the visit has no room left for this answer"
        raise Conflict("lease_expired", reason, entry)


def _store(
    campaign: Campaign, worker: Worker, fresh: list[tuple[Answer, Ended]], now: datetime
) -> None:
    rows, at = [], sql.stamp(now)
    for number, (answer, lease) in enumerate(fresh, campaign.response_count):
        seconds = answer.seconds
        if seconds is None:
            began = max(lease.leased_at, worker.answered_at or lease.leased_at)
            seconds = max(0.0, (now - began).total_seconds()) / len(fresh)
        tally.count(worker, lease.known_answer, answer.answer, seconds)
        whose = (campaign.pk, number, worker.pk, lease.question_id)
        rows.append((*whose, answer.answer, False, answer.assignment, seconds, at))
    sql.ask_to_insert("campaigns_response", COLUMNS, rows)
    campaign.response_count += len(fresh)
    campaign.answered_at = worker.answered_at = now


def _advance_round(campaign: Campaign, fresh: list[tuple[Answer, Ended]]) -> None:
    items = [(answer.answer, lease) for answer, lease in fresh if lease.known_answer is None]
    answered = [lease for answer, lease in items if answer is not None]
    skipped = [lease.question_id for answer, lease in items if answer is None and lease.live]
    demand.take(lease.question_id for lease in answered if not lease.live)
    campaign.round_progress += len(answered) + demand.skip(skipped)
    if campaign.status != Campaign.Status.RUNNING or demand.is_met(campaign):
        campaign.due = True
