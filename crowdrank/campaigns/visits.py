"""A worker's visit: what to ask them next, or why there is nothing."""

import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum
from functools import lru_cache

from django.conf import settings
from django.utils import timezone

from crowdrank.campaigns import demand, leases, picking, tally
from crowdrank.campaigns.editing import Edit
from crowdrank.campaigns.leases import Lease
from crowdrank.campaigns.locking import turn
from crowdrank.campaigns.models import Campaign, Round, Worker
from crowdrank.campaigns.picking import Pick
from crowdrank.campaigns.tokens import Bearer
from crowdrank.engine.arrays import Ints
from crowdrank.engine.plans import Plan
from crowdrank.engine.visits import ANY, Offer, Standing, VisitRule

MAX_BATCH = 100
_DESERTED_ANSWERS = 150


class Reason(StrEnum):
    """Why there is no work. The first three mean wait, and the rest done."""

    NOT_STARTED = "not-started"
    PAUSED = "paused"
    BUSY = "busy"  # A round is turning, or others hold the rest of the budget.
    COMPLETE = "complete"  # Nothing more for this worker, at least in this round.
    ENDED = "ended"  # Screened out or blocked.
    FINISHED = "finished"


@dataclass(frozen=True)
class Prompt:
    """All that a worker learns about a question."""

    assignment: int
    kind: str
    text: str
    url: str


@dataclass(frozen=True)
class Completion:
    code: str
    url: str


@dataclass(frozen=True)
class Work:
    state: str
    reason: Reason | None
    questions: tuple[Prompt, ...]
    answered: int
    completion: Completion | None


def next_work(bearer: Bearer, limit: int, *, ahead: bool = False) -> Work:
    """Up to `limit` questions: those that the worker holds, or else new ones.

    With `ahead`, new ones are added to those held, so that a page can load the next in advance.
    """
    granted: Callable[[], list[Lease]] = list
    with turn(bearer.campaign_id) as locking:
        own = Edit(Worker, bearer.worker_id)
        holding, wanted = leases.held(bearer.worker_id), picking.wanted(bearer, limit)
        bearer.confirm()
        campaign, worker, now = locking.get(), own.get(), timezone.now()
        if leases.expire(campaign, now):
            holding, wanted = leases.held(bearer.worker_id), picking.wanted(bearer, limit)
        if reason := _closed(campaign, worker):
            return _no_work(campaign, worker, reason)
        campaign.anyone_returned = campaign.anyone_returned or worker.answered_at is not None
        held = holding()
        if not held or (ahead and len(held) < limit):
            picks = _choose(campaign, worker, held, wanted(), limit - len(held), now)
            own.save()
            if not isinstance(picks, Reason):
                granted = leases.grant(campaign, worker, picks, now)
            elif not held:
                return _no_work(campaign, worker, picks)
    held += granted()
    prompts = [Prompt(one.assignment, one.pick.kind, one.pick.text, one.pick.url) for one in held]
    return Work("work", None, tuple(prompts[:limit]), worker.paid, None)


def _closed(campaign: Campaign, worker: Worker) -> Reason | None:
    if worker.blocked:
        return Reason.ENDED
    if campaign.status == Campaign.Status.FINISHED or campaign.spent == campaign.budget:
        return Reason.FINISHED
    if worker.paid >= (campaign.max_visit or worker.paid + 1):
        return Reason.COMPLETE
    if campaign.status == Campaign.Status.DRAFT:
        return Reason.NOT_STARTED
    if campaign.status == Campaign.Status.PAUSED:
        return Reason.ENDED if worker.screened_out else Reason.PAUSED
    return None if campaign.round_number else Reason.BUSY


def _no_work(campaign: Campaign, worker: Worker, reason: Reason) -> Work:
    if reason in (Reason.NOT_STARTED, Reason.PAUSED, Reason.BUSY):
        return Work("wait", reason, (), worker.paid, None)
    completion = Completion(campaign.completion_code, campaign.completion_url)
    cut_short = worker.screened_out or worker.blocked or not (worker.paid or worker.skips)
    if cut_short and (campaign.screened_out_code or campaign.screened_out_url):
        completion = Completion(campaign.screened_out_code, campaign.screened_out_url)
    return Work("done", reason, (), worker.paid, completion)


def _choose(
    campaign: Campaign,
    worker: Worker,
    held: list[Lease],
    wanted: list[Pick],
    limit: int,
    now: datetime,
) -> list[Pick] | Reason:
    offer = _offer(campaign, worker)
    if offer.over and held:
        return Reason.ENDED  # Not final: the answers that they hold may yet redeem them.
    worker.screened_out = offer.over
    if offer.over:
        return Reason.ENDED
    if worker.items_seen >= campaign.item_count:
        return Reason.COMPLETE
    room = campaign.room
    if campaign.max_visit:
        room = min(room, campaign.max_visit - worker.paid - len(held))
    if room <= 0:
        return Reason.BUSY

    yes, no, count = _share_out(offer, worker, [lease.pick for lease in held], limit, room)
    bearer = Bearer(campaign.pk, worker.pk)
    # Even a batch of checks alone needs an item to follow, or the checks are wasted.
    items = wanted[: max(count, 1)]
    if items and count:
        campaign.demand_taken_at = now
    if len(items) < max(count, 1):
        turning = campaign.due or not demand.is_open(campaign)
        # The end of a round has few items open, too few to repay a worker's calibration.
        repaid = worker.items_seen + len(held) >= 2 * (worker.yes_answered + worker.no_answered)
        if turning or (not items and (not repaid or _is_quiet(campaign, now))):
            more = min(max(count, 1) - len(items), demand.spare_room(campaign))
            if more > 0:
                spare = picking.spare(bearer, more + len(items))()
                items += [pick for pick in spare if pick not in items][:more]
        if not items:
            return Reason.BUSY if turning else Reason.COMPLETE
    checks = picking.calibration(bearer, True, yes), picking.calibration(bearer, False, no)
    picks = [*checks[0](), *checks[1](), *items[:count]]
    random.shuffle(picks)
    return picks or Reason.COMPLETE


def _share_out(
    offer: Offer, worker: Worker, held: list[Pick], limit: int, room: int
) -> tuple[int, int, int]:
    """Cut the offer to the batch: checks with known answer yes, those with no, and items."""
    known = [pick.known_answer for pick in held]
    yes = max(0, offer.yes_checks - known.count(True))
    no = max(0, offer.no_checks - known.count(False))
    if yes + no >= room:
        return 0, 0, min(limit, room)  # The checks would leave no answer to weigh.
    while yes + no > limit:
        # Drop from the kind that the worker would have more of, so that both kinds survive.
        if yes and (not no or yes + worker.yes_answered > no + worker.no_answered):
            yes -= 1
        else:
            no -= 1
    return yes, no, max(0, min(offer.items - known.count(None), min(limit, room) - yes - no))


def _is_quiet(campaign: Campaign, now: datetime) -> bool:
    """Whether nobody has come for the open demand lately, as when the crowd is small and fixed."""
    since = campaign.demand_taken_at
    return since is None or now - since >= timedelta(seconds=settings.CROWDRANK_QUIET_SECONDS)


def _offer(campaign: Campaign, worker: Worker) -> Offer:
    rule, standing = _rule(campaign.pk, campaign.created_at, campaign.round_number)
    known = int(standing[worker.index]) if worker.index < len(standing) else Standing.UNKNOWN
    offer = rule.offer(tally.record(campaign, worker, known))
    # A crowd in which everyone leaves after one batch would spend the budget on openings alone.
    patience = min(_DESERTED_ANSWERS, (campaign.budget or ANY) // 10)
    if not campaign.anyone_returned and campaign.spent > patience and not offer.items:
        return replace(offer, items=ANY)
    return offer


@lru_cache(maxsize=64)
def _rule(campaign_id: int, created_at: datetime, number: int) -> tuple[VisitRule, Ints]:
    """`created_at` only keys the cache, since an id can recur after a restore."""
    rounds = Round.objects.filter(campaign_id=campaign_id, number=number)
    plan = Plan.from_bytes(bytes(rounds.values_list("plan", flat=True).get() or b""))
    return plan.visit, plan.standing
