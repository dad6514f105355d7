"""Leasing questions to workers, and taking them back.

A leased assignment reserves one answer of the budget and, if it is for an item, one of that item's
demand. When the lease lapses both are given back, but the assignment stays, so that a late answer
can still be matched to its question.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Min, Q, QuerySet

from crowdrank.campaigns import sql
from crowdrank.campaigns.locking import assert_locked
from crowdrank.campaigns.models import Assignment, Campaign, Worker
from crowdrank.campaigns.rounds import demand
from crowdrank.campaigns.visits import places

# While others wait, a worker who has been silent for this share of `lease_seconds` loses their
# questions. By default that is a minute, or 20 seconds for one who has never answered.
_IDLE_SHARE, _NEWCOMERS_IDLE_SHARE = 1 / 5, 1 / 15
_JUST_NOW = timedelta(seconds=1)
"""A worker who asks so soon after answering is not marked as active again, which saves a write."""
_BETWEEN_IDLE_CHECKS = timedelta(seconds=2)
"""Waiting workers ask every second, and need not all make the same search."""


class OpenAssignment(NamedTuple):
    """What a request needs to know of an assignment, and of its question."""

    id: int
    question_id: int
    known_answer: bool | None
    retired: bool
    live: bool
    leased_at: datetime


def open_assignments(worker_ids: Sequence[int]) -> dict[int, dict[int, OpenAssignment]]:
    """Each worker's assignments, leased or lapsed, in the order of their ids."""
    # With a join, a planner with stale statistics may walk through every question of the site.
    of_question = "FROM campaigns_question q WHERE q.id = a.question_id"
    rows = sql.run(
        f"SELECT id, question_id, (SELECT known_answer {of_question}),"
        f" (SELECT retired {of_question}), live, leased_at, worker_id"
        f" FROM campaigns_assignment a WHERE worker_id IN {sql.placeholders(worker_ids)}",
        worker_ids,
    )
    found: dict[int, dict[int, OpenAssignment]] = {pk: {} for pk in worker_ids}
    for *fields, leased_at, worker_id in sorted(rows):
        found[worker_id][fields[0]] = OpenAssignment._make((*fields, sql.aware(leased_at)))
    return found


def reserve(campaign: Campaign, worker: Worker, question_ids: list[int], now: datetime) -> None:
    """Set aside the budget, the demand and the place for questions that `grant` will lease."""
    demand.take(campaign, question_ids)
    campaign.leased += len(question_ids)
    if worker.active_at is None or now - worker.active_at > _JUST_NOW:
        worker.active_at = now
    places.take(campaign, worker)


def grant(
    campaign: Campaign, reserved: dict[int, list[int]], now: datetime
) -> dict[int, dict[int, int]]:
    """Lease to each worker the questions reserved for them, and give their ids by assignment.

    New assignments are numbered in the order given. A lapsed one keeps the id that it had.
    """
    assert_locked(campaign)
    expiry = now + timedelta(seconds=campaign.lease_seconds)
    shared = (campaign.pk, sql.timestamp(now), sql.timestamp(expiry), True)
    rows = [(*shared, pk, question_id) for pk, ids in reserved.items() for question_id in ids]
    granted: dict[int, dict[int, int]] = {pk: {} for pk in reserved}
    for chunk in sql.chunks(rows):
        values, parameters = sql.values(chunk)
        leased = sql.run(
            "INSERT INTO campaigns_assignment"
            f" (campaign_id, leased_at, expires_at, live, worker_id, question_id) {values}"
            " ON CONFLICT (worker_id, question_id) DO UPDATE SET live = excluded.live,"
            " leased_at = excluded.leased_at, expires_at = excluded.expires_at"
            " RETURNING id, worker_id, question_id",
            parameters,
        )
        for assignment, worker_id, question_id in sorted(leased):
            granted[worker_id][assignment] = question_id
        campaign.next_expiry = min(expiry, campaign.next_expiry or expiry)
    return granted


def remove(campaign: Campaign, assignment_ids: list[int]) -> None:
    """Delete assignments that responses have replaced."""
    assert_locked(campaign)
    for ids in sql.chunks(assignment_ids):
        sql.run(f"DELETE FROM campaigns_assignment WHERE id IN {sql.placeholders(ids)}", ids)


def expire(campaign: Campaign, now: datetime) -> None:
    """End the leases and the places that are overdue. It makes no query until one can be."""
    if campaign.next_expiry is None or now < campaign.next_expiry:
        return
    length = timedelta(seconds=campaign.lease_seconds)
    lapse(campaign, campaign.assignments.filter(expires_at__lte=now))
    places.review(campaign, places.revocable(campaign).filter(active_at__lte=now - length))
    lease = campaign.assignments.filter(live=True).aggregate(first=Min("expires_at"))["first"]
    active = places.revocable(campaign).aggregate(first=Min("active_at"))["first"]
    campaign.next_expiry = min(filter(None, [lease, active and active + length]), default=None)


def free_idle(campaign: Campaign, present: Sequence[int], now: datetime) -> bool:
    """Take questions and places from idle workers, as another is waiting. True if any were.

    Workers whose requests are being served are `present`, whatever their stored rows still say.
    """
    if campaign.idle_checked_at and now - campaign.idle_checked_at < _BETWEEN_IDLE_CHECKS:
        return False
    campaign.idle_checked_at = now
    length = timedelta(seconds=campaign.lease_seconds)
    idle = campaign.workers.exclude(pk__in=present).filter(
        Q(active_at__lte=now - length * _IDLE_SHARE)
        | Q(active_at__lte=now - length * _NEWCOMERS_IDLE_SHARE, answered_at=None)
    )
    before = campaign.leased, campaign.places_taken
    release(campaign, idle)
    return (campaign.leased, campaign.places_taken) != before


def release(campaign: Campaign, workers: QuerySet[Worker]) -> None:
    """End all of the workers' leases, and free the places that they have not earned."""
    lapse(campaign, campaign.assignments.filter(worker__in=workers))
    places.review(campaign, workers)


def lapse(campaign: Campaign, assignments: QuerySet[Assignment]) -> None:
    """End the leases of those assignments."""
    assert_locked(campaign)
    leased = assignments.filter(live=True)
    if question_ids := list(leased.values_list("question_id", flat=True)):
        campaign.leased -= leased.update(live=False)
        demand.give_back(campaign, question_ids)
