"""What a worker is asked next, or why there is nothing for them."""

from dataclasses import dataclass, field
from datetime import timedelta
from enum import StrEnum

from crowdrank.campaigns import sql
from crowdrank.campaigns.models import Campaign, Worker
from crowdrank.campaigns.visits import choosing, leases, places
from crowdrank.campaigns.visits.responses import Stored
from crowdrank.campaigns.visits.visit import Visit
from crowdrank.engine.visits import queue
from crowdrank.engine.visits.batch import Batch, Refusal

MAX_BATCH = 100
LONGEST_WAIT = timedelta(seconds=30)
"""A worker who has waited so long since their last answer may leave with their code."""


class Reason(StrEnum):
    """Why there is no work for a worker."""

    NOT_STARTED = "not-started"
    PAUSED = "paused"
    BUSY = "busy"  # The next round is being planned, or others hold the rest of the budget.
    QUEUED = "queued"  # Every place is taken, but one may yet be given up.
    COMPLETE = "complete"  # Nothing more for this worker, at least in this round.
    ENDED = "ended"  # Screened out, blocked or left out.
    FULL = "full"  # Every place of the panel or the team has been filled by others.
    FINISHED = "finished"

    @property
    def means_wait(self) -> bool:
        return self in (Reason.NOT_STARTED, Reason.PAUSED, Reason.BUSY, Reason.QUEUED)


_REASONS = {
    Refusal.WAIT: Reason.BUSY,
    Refusal.COMPLETE: Reason.COMPLETE,
    Refusal.ENDED: Reason.ENDED,
    Refusal.FULL: Reason.FULL,
}


@dataclass(frozen=True)
class ShownQuestion:
    """All that a worker learns about a question. Nothing in it marks a calibration question."""

    assignment: int
    kind: str
    text: str
    url: str
    context: str


@dataclass(frozen=True)
class Completion:
    code: str
    url: str


@dataclass(frozen=True)
class Work:
    """The reply to a worker who asks for questions. `state` is `work`, `wait` or `done`."""

    state: str
    answered: int
    questions: tuple[ShownQuestion, ...] = ()
    reason: Reason | None = None
    completion: Completion | None = None
    early_completion: Completion | None = None
    """For a worker who would rather leave than wait on."""
    markdown: bool = False
    """Whether the questions are written in Markdown."""
    stored: Stored | None = None
    """What became of the answers that came with the request, if any did."""


@dataclass(frozen=True)
class Offer:
    """What a worker is to be told, and the ids of the questions that go with it."""

    work: Work
    held: dict[int, int] = field(default_factory=dict)
    """Those that they hold already, by assignment."""
    new: list[int] = field(default_factory=list)
    """Those that have been reserved for them, and that `leases.grant` has yet to lease."""


def offer(visit: Visit, limit: int, ahead: bool) -> Offer:
    """The questions still leased or, if there are none or with `ahead`, new ones up to `limit`."""
    campaign, worker = visit.campaign, visit.worker
    if reason := _why_closed(visit):
        return Offer(_no_work(visit, reason))
    if campaign.visit_limit:  # The engine's count leaves out paid answers to retired questions.
        limit = min(limit, campaign.visit_limit - worker.paid)
    held = {assignment.id: assignment.question_id for assignment in visit.leased}
    work = Work("work", worker.paid, markdown=campaign.markdown)
    if held and (not ahead or len(held) >= limit):
        return Offer(work, held)
    batch = _next_batch(visit, limit - len(held))
    if batch.refusal and not held:
        return Offer(_no_work(visit, _reason(campaign, batch.refusal)))
    if batch.from_demand:
        campaign.demand_taken_at = visit.now
    if batch.questions:
        leases.reserve(campaign, worker, batch.questions, visit.now)
    return Offer(work, held, batch.questions)


def for_onlooker(campaign: Campaign) -> Work:
    completion = _completion(campaign, Worker(), sent_away=False)
    return Work("done", 0, reason=Reason.FINISHED, completion=completion)


def _next_batch(visit: Visit, limit: int) -> Batch[int]:
    """The engine's choice. It chooses again if idle workers have what this one is waiting for."""
    campaign, worker = visit.campaign, visit.worker
    batch = choosing.next_batch(visit, limit)
    waits = not visit.leased and batch.refusal and _reason(campaign, batch.refusal).means_wait
    if waits and leases.free_idle(campaign, visit.present, visit.now):
        batch = choosing.next_batch(visit, limit)
    worker.screened_out = batch.refusal is Refusal.ENDED
    if worker.screened_out:
        # A wrong answer key would turn everyone away long before a round had filled.
        campaign.screened_out_count += 1
        campaign.due |= queue.key_check_is_due(campaign.screened_out_count)
    return batch


def _reason(campaign: Campaign, refusal: Refusal) -> Reason:
    if refusal is Refusal.FULL and places.revocable(campaign).exists():
        return Reason.QUEUED
    return _REASONS[refusal]


def shown(question_ids: dict[int, int]) -> tuple[ShownQuestion, ...]:
    """The content of the questions, whose ids are given by assignment. It needs no lock."""
    if not question_ids:
        return ()
    ids = list(question_ids.values())
    rows = sql.run(
        "SELECT id, kind, text, url, context FROM campaigns_question"
        f" WHERE id IN {sql.placeholders(ids)}",
        ids,
    )
    content = {pk: fields for pk, *fields in rows}
    if len(content) < len(question_ids):
        raise Campaign.DoesNotExist("the campaign has just been deleted")
    return tuple(ShownQuestion(assignment, *content[pk]) for assignment, pk in question_ids.items())


def _why_closed(visit: Visit) -> Reason | None:
    """Why the worker gets no questions at all, not even those that they hold."""
    campaign, worker = visit.campaign, visit.worker
    if worker.is_barred:
        return Reason.ENDED
    if campaign.status == Campaign.Status.FINISHED or campaign.spent == campaign.budget:
        return Reason.FINISHED
    if visit.is_full_length:
        return Reason.COMPLETE
    if campaign.status == Campaign.Status.DRAFT:
        return Reason.NOT_STARTED
    if worker.screened_out and campaign.screening:
        return Reason.ENDED  # This is final, or they could collect both completion codes.
    if campaign.status == Campaign.Status.PAUSED:
        return Reason.COMPLETE if worker.items_seen >= campaign.items_to_ask else Reason.PAUSED
    has_no_plan = not campaign.round_number or (campaign.due and not campaign.round_wanted)
    return Reason.BUSY if has_no_plan else None


def _no_work(visit: Visit, reason: Reason) -> Work:
    campaign, worker = visit.campaign, visit.worker
    if reason is Reason.COMPLETE:
        places.finish(campaign, worker, visit.now)
    if not reason.means_wait:
        completion = _completion(campaign, worker, worker.screened_out or worker.blocked)
        return Work("done", worker.paid, reason=reason, completion=completion)
    places.keep(worker, visit.now)
    early = None
    if worker.answered_at is not None and visit.now - worker.answered_at >= LONGEST_WAIT:
        early = _completion(campaign, worker, choosing.has_failed(visit))
        if campaign.is_panel and worker.has_place and not worker.only_skipped:
            places.finish(campaign, worker, visit.now)  # They may leave with the full code now.
    return Work("wait", worker.paid, reason=reason, early_completion=early)


def _completion(campaign: Campaign, worker: Worker, sent_away: bool) -> Completion:
    """The full code or, for one who was sent away or answered nothing, the campaign's other one.

    If the campaign has no other, they get the full code too, unless they skipped everything.
    """
    other = Completion(campaign.screened_out_code, campaign.screened_out_url)
    if worker.only_skipped or ((sent_away or not worker.paid) and (other.code or other.url)):
        return other
    return Completion(campaign.completion_code, campaign.completion_url)
