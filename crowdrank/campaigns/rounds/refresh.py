"""Estimating a campaign's result, and opening its next round.

1. Under the lock, claim the campaign for this task and take a snapshot of its counts.
2. With no lock held, load the responses and run the engine. Workers are served meanwhile.
3. Under the lock again, store the result and the plan, unless they have been overtaken.
"""

import logging
import time
from dataclasses import dataclass
from datetime import timedelta
from functools import cache

import numpy as np
from django.conf import settings
from django.utils import timezone
from threadpoolctl import ThreadpoolController

from crowdrank.campaigns.judges.estimates import store_agreement
from crowdrank.campaigns.locking import locked
from crowdrank.campaigns.models import Campaign, Round
from crowdrank.campaigns.rounds import demand, ending, publishing, scheduling
from crowdrank.campaigns.rounds.snapshots import Snapshot
from crowdrank.campaigns.visits import leases, places
from crowdrank.campaigns.webhooks import events
from crowdrank.engine.arrays import Ints
from crowdrank.engine.runners.plans import Plan
from crowdrank.engine.runners.step import advance, summarise
from crowdrank.engine.selection.result import Result

logger = logging.getLogger(__name__)

_SLOWEST_RESPONSES_PER_SECOND = 10_000
"""An estimate that is slower than this is taken for dead, and another task starts it again."""
_LONGEST_RETRY_SECONDS = 60
_TAKEN_OVER = (
    "An estimate did not finish in time, and was started again. Its process may have died."
)


@dataclass(frozen=True, eq=False)
class Computed:
    """What the engine made of a snapshot. There is no plan unless more answers are wanted."""

    snapshot: Snapshot
    item_ids: Ints
    result: Result
    plan: Plan | None
    seconds: float
    packed_result: bytes
    packed_plan: bytes | None
    """The stored forms, which are made before the lock is taken."""


def refresh(campaign_id: int) -> bool:
    """Open the next round if it is time or, unless the campaign is running, recompute its result.

    It is safe to call at any time and from several processes at once. Returns whether it stored
    anything. A failure is recorded on the campaign, and the sweep tries again.
    """
    try:
        return _refresh(campaign_id)
    except Campaign.DoesNotExist:
        return False


def open_first(campaign: Campaign) -> None:
    """Plan round one, under the lock, for a campaign that has no responses to estimate from."""
    _store(campaign, _compute(Snapshot.take(campaign), 0, planning=True))


def recompute(round: Round) -> Computed:
    """Work a stored round out again from the stored responses. It writes nothing."""
    return _compute(Snapshot.of(round), round.number - 1, planning=True)


def _refresh(campaign_id: int) -> bool:
    with locked(campaign_id) as before:
        now = timezone.now()
        leases.expire(before, now)
        if not scheduling.waiting(now).filter(pk=campaign_id).exists():
            return False
        if before.busy_until and not before.failures:
            before.failure = _TAKEN_OVER
        seconds = before.response_count / _SLOWEST_RESPONSES_PER_SECOND
        before.busy_until = now + timedelta(seconds=settings.CROWDRANK_TAKEOVER_SECONDS + seconds)
        snapshot = Snapshot.take(before)
        planning = before.status == Campaign.Status.RUNNING and not places.are_done(before, now)
    try:
        return _conclude(before, _compute(snapshot, before.round_number, planning=planning))
    except Exception as error:
        _record_failure(before, error)
        return False


def _compute(snapshot: Snapshot, last_round: int, *, planning: bool) -> Computed:
    began = time.monotonic()
    answers, item_ids = snapshot.load()
    design, spent, provenance = snapshot.design, snapshot.spent, snapshot.provenance()
    previous = Round.objects.plan(snapshot.campaign_id, last_round) if last_round else None
    # BLAS would start a thread on every core, and they spin while the web processes wait.
    with _thread_pools().limit(limits=1):
        if planning:
            step = advance(
                design,
                answers,
                previous,
                spent=spent,
                visits_done=snapshot.visits_done,
                provenance=provenance,
            )
            result, plan = step.result, step.plan
        else:
            result = summarise(design, answers, previous, spent=spent, provenance=provenance)
            plan = None
    seconds, packed_plan = time.monotonic() - began, plan.to_bytes() if plan else None
    return Computed(snapshot, item_ids, result, plan, seconds, result.to_bytes(), packed_plan)


_thread_pools = cache(ThreadpoolController)


def _conclude(before: Campaign, computed: Computed) -> bool:
    """Store what was computed, if it still applies. `before` is the campaign at the snapshot."""
    with locked(before.pk) as campaign:
        if campaign.ranking_version != before.ranking_version:
            return False  # Another task got there first.
        campaign.busy_until = None
        changed = campaign.revision != before.revision
        current = campaign.status == before.status and not (
            changed and _is_spoilt(campaign, computed, before.revision)
        )
        if current:
            _store(campaign, computed)
            fields = {"campaign": campaign.pk, "seconds": round(computed.seconds, 3)}
            logger.info("Estimated at round %s", campaign.round_number, extra={"fields": fields})
        campaign.due = campaign.due or changed
    if campaign.due:
        scheduling.alarm.set()
    return current


def _is_spoilt(campaign: Campaign, computed: Computed, revision: int) -> bool:
    """Whether the owner's changes since that revision make the computation unfit to store.

    After most changes, such as new items, a plan can be worked on until the next one is made.
    """
    if campaign.status == Campaign.Status.DRAFT:
        return True  # Items may have been removed, and the rest renumbered.
    ends = campaign.status == Campaign.Status.RUNNING and (not computed.plan or computed.plan.stop)
    return bool(ends) or campaign.changes.filter(revision__gt=revision).exists()


def _store(campaign: Campaign, computed: Computed) -> None:
    publishing.publish(campaign, computed.result, computed.packed_result)
    store_agreement(campaign, computed.snapshot.judges, computed.result)
    campaign.responses_seen = computed.snapshot.responses_seen
    campaign.failures, campaign.failure = 0, ""
    if computed.plan is not None:
        _open_round(campaign, computed, computed.plan)
    elif campaign.status == Campaign.Status.RUNNING:  # A panel or a team is done.
        ending.finish(campaign, "complete")
    unseen = campaign.response_count > campaign.responses_seen
    ends = campaign.status == Campaign.Status.RUNNING and campaign.all_have_finished
    campaign.due = ends or (unseen and demand.calls_for_estimate(campaign))


def _open_round(campaign: Campaign, computed: Computed, plan: Plan) -> None:
    now = timezone.now()
    if campaign.round_wanted:
        events.round_ended(campaign, campaign.round_number)
    campaign.round_number += 1
    campaign.key_changed = False
    campaign.round_wanted = 0 if plan.stop else int(plan.demand.sum())
    campaign.round_deadline = now + timedelta(seconds=campaign.round_seconds)
    Round.objects.update_or_create(
        campaign_id=campaign.pk,
        number=campaign.round_number,
        defaults={
            **computed.snapshot.fields(),
            "opened_at": now,
            "seconds": computed.seconds,
            "in_play": int(plan.in_play.sum()),
            "wanted": campaign.round_wanted,
            "stop": plan.stop,
            "plan": computed.packed_plan,
            "result": computed.packed_result,
        },
    )
    if plan.stop == Campaign.DISPUTED:
        campaign.status, campaign.stop_reason = Campaign.Status.PAUSED, plan.stop
        demand.clear(campaign)
        events.campaign_paused(campaign)
    elif plan.stop:
        ending.finish(campaign, plan.stop)
    else:
        _open_demand(campaign, plan, computed.item_ids)


def _open_demand(campaign: Campaign, plan: Plan, item_ids: Ints) -> None:
    # Answers that came during the estimate, and questions still out, count toward the new round.
    unseen = campaign.responses.filter(number__gte=campaign.responses_seen, answer__isnull=False)
    # With a join to the questions, a planner with stale statistics reads all their responses.
    answered = np.array(unseen.values_list("question_id", flat=True), np.int64)
    late = answered[np.isin(answered, item_ids)].tolist()
    leased = campaign.assignments.filter(live=True).values_list("question_id", flat=True)
    demand.replace(campaign, plan, item_ids, [*late, *leased])
    campaign.round_progress = len(late)


def _record_failure(before: Campaign, error: Exception) -> None:
    """Show the owner the error, and have the estimate tried again after a doubling delay."""
    with locked(before.pk) as campaign:
        logger.error("Estimation failed for campaign %s", before.pk, exc_info=error)
        if campaign.ranking_version != before.ranking_version:
            return
        message = f"{type(error).__name__}: {error}"[:2000]
        campaign.failure = message.encode(errors="replace").decode().replace("\0", "?")
        delay = min(2**campaign.failures, _LONGEST_RETRY_SECONDS)
        campaign.busy_until = timezone.now() + timedelta(seconds=delay)
        campaign.failures += 1
        campaign.due = True
        if before.status == Campaign.Status.RUNNING:
            Round.objects.update_or_create(
                campaign_id=campaign.pk,
                number=campaign.round_number + 1,
                defaults={"failure": campaign.failure},
            )
