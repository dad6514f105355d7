"""Storing a worker's answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from crowdrank.campaigns import sql
from crowdrank.campaigns.errors import Conflict, Invalid
from crowdrank.campaigns.locking import assert_locked
from crowdrank.campaigns.models import Campaign, Response
from crowdrank.campaigns.rounds import demand
from crowdrank.campaigns.visits import leases, places
from crowdrank.campaigns.visits.leases import OpenAssignment
from crowdrank.campaigns.visits.visit import Visit


class ResponseRow(NamedTuple):
    """A `Response`, as it is inserted."""

    campaign_id: int
    number: int
    worker_id: int
    question_id: int
    answer: bool | None
    created_at: str
    assignment: int | None = None
    seconds: float | None = None
    server_seconds: float | None = None
    imported: bool = False


@dataclass(frozen=True, slots=True)
class Answer:
    """`answer` is None for a skip. Without `seconds`, the server's clock gives the time taken."""

    assignment: int
    answer: bool | None
    seconds: float | None = None


@dataclass(frozen=True)
class Stored:
    """The acknowledgement of a batch of answers."""

    stored: int
    """How many answers were new."""
    running: bool


def store(campaign: Campaign, sent: list[tuple[Visit, Sequence[Answer]]]) -> list[Stored]:
    """Store each worker's answers, or raise. Those that are already stored change nothing.

    1. Check that each answer is to an assignment of its worker's, or repeats a stored response.
    2. Check that the worker may still answer, and that there is room for any late answers.
    3. Charge the budget, and count the answers toward the round, which may then need an estimate.
    4. In a panel or a team, record the worker's place.
    5. Replace the assignments with responses.
    """
    assert_locked(campaign)
    accepted = [_accept(visit, answers) for visit, answers in sent]
    rows = list(chain.from_iterable(accepted))
    sql.insert(Response, ResponseRow._fields, rows)
    leases.remove(campaign, [row.assignment for row in rows if row.assignment])
    return [Stored(len(new), campaign.status == Campaign.Status.RUNNING) for new in accepted]


def _accept(visit: Visit, answers: Sequence[Answer]) -> list[ResponseRow]:
    """Check and count one worker's answers, and give the responses to insert."""
    campaign, entries = visit.campaign, _distinct(answers)
    new = {entry: one for entry, one in entries.items() if one.assignment in visit.assignments}
    _check_repeats(visit, {entry: one for entry, one in entries.items() if entry not in new})
    if not new:
        return []
    _check_allowed(visit, new)
    answered = [(one, visit.assignments.pop(one.assignment)) for one in new.values()]
    rows = _charge(visit, answered)
    _count_toward_round(campaign, answered)
    if campaign.is_panel and (visit.is_full_length or _was_cut_short(visit)):
        places.finish(campaign, visit.worker, visit.now)
    elif not visit.worker.has_place:
        places.take(campaign, visit.worker)
    return rows


def _was_cut_short(visit: Visit) -> bool:
    """Whether the campaign ended while the worker was at work, with their answers on the way."""
    ended = visit.campaign.status == Campaign.Status.FINISHED
    return ended and visit.worker.has_place and visit.worker.paid > 0


def _distinct(answers: Sequence[Answer]) -> dict[int, Answer]:
    """The first answer to each assignment, by its place in the batch."""
    first_entry: dict[int, int] = {}
    for entry, answer in enumerate(answers):
        first = first_entry.setdefault(answer.assignment, entry)
        if answers[first].answer != answer.answer:
            raise Invalid(f"contradicts entry {first} on the same assignment", "answer", entry)
    return {entry: answers[entry] for entry in first_entry.values()}


def _check_repeats(visit: Visit, repeats: dict[int, Answer]) -> None:
    if not repeats:
        return
    rows = visit.worker.responses.filter(assignment__in=[r.assignment for r in repeats.values()])
    stored = dict(rows.values_list("assignment", "answer"))
    for entry, answer in repeats.items():
        if answer.assignment not in stored:
            raise Invalid(f"you have no assignment {answer.assignment}", "assignment", entry)
        if stored[answer.assignment] != answer.answer:
            reason = f"assignment {answer.assignment} already has a different answer"
            raise Conflict("already_answered", reason, entry)


def _check_allowed(visit: Visit, new: dict[int, Answer]) -> None:
    campaign, worker = visit.campaign, visit.worker
    if worker.is_barred:
        raise Conflict("visit_ended", "this visit has ended, so no more answers are taken")
    # A skip is free and a leased question has its budget reserved, so only late answers need room.
    paid = {entry: one for entry, one in new.items() if one.answer is not None}
    late = [entry for entry, one in paid.items() if not visit.assignments[one.assignment].live]
    if not late:
        return
    skipped = {one.assignment for one in new.values() if one.answer is None}
    reserved = sum(assignment.id not in skipped for assignment in visit.leased)
    freed = len(visit.leased) - reserved
    if campaign.status == Campaign.Status.FINISHED:
        why = "the campaign is over"
    elif len(late) > campaign.room + freed:
        why = "the budget has no room left for this answer"
    elif campaign.visit_limit and worker.paid + reserved + len(late) > campaign.visit_limit:
        why = "the visit has no room left for this answer"
    else:
        return
    raise Conflict("lease_expired", f"the lease has expired, and {why}", late[0])


def _charge(visit: Visit, answered: list[tuple[Answer, OpenAssignment]]) -> list[ResponseRow]:
    """Add the answers to the totals of the campaign and the worker, and give their rows."""
    campaign, worker = visit.campaign, visit.worker
    rows, now = [], sql.timestamp(visit.now)
    # The server knows only how long the whole batch took, so each answer gets an equal part.
    handed_out = min(assignment.leased_at for _, assignment in answered)
    elapsed = max(
        0.0, (visit.now - max(handed_out, worker.answered_at or handed_out)).total_seconds()
    )
    each = elapsed / len(answered)
    for answer, assignment in answered:
        seconds = each if answer.seconds is None else answer.seconds
        whose = (campaign.pk, campaign.response_count, worker.pk, assignment.question_id)
        rows.append(ResponseRow(*whose, answer.answer, now, assignment.id, seconds, each))
        worker.count_response(
            assignment.known_answer, answer.answer, seconds, retired=assignment.retired
        )
        worker.paid += answer.answer is not None
        campaign.spent += answer.answer is not None
        campaign.response_count += 1
        campaign.leased -= assignment.live
    campaign.answered_at = worker.answered_at = worker.active_at = visit.now
    worker.server_seconds += elapsed
    return rows


def _count_toward_round(campaign: Campaign, answered: list[tuple[Answer, OpenAssignment]]) -> None:
    items = [(one.answer, item) for one, item in answered if item.known_answer is None]
    # A lapsed lease gave its demand back, so a late response takes it again.
    demand.take(campaign, [item.question_id for _, item in items if not item.live])
    demand.skip(campaign, [item.question_id for answer, item in items if answer is None])
    # Nobody else can make up for what a member of a team skips.
    is_team = campaign.crowd_kind == Campaign.CrowdKind.TEAM
    campaign.round_progress += sum(is_team or answer is not None for answer, _ in items)
    if demand.calls_for_estimate(campaign):
        campaign.due = True
