"""Assignments, and the budget and demand that they hold. All under the campaign's lock."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from crowdrank.campaigns import demand, sql
from crowdrank.campaigns.models import Campaign, Worker
from crowdrank.campaigns.picking import COLUMNS, Pick


@dataclass(frozen=True, slots=True)
class Lease:
    assignment: int
    pick: Pick


@dataclass(frozen=True, slots=True)
class Ended:
    """An assignment that a response is about to replace."""

    question_id: int
    known_answer: bool | None
    live: bool
    leased_at: datetime


def held(worker: Worker) -> list[Lease]:
    rows = sql.run(
        f"SELECT a.id, {COLUMNS} FROM campaigns_assignment a"
        " JOIN campaigns_question q ON q.id = a.question_id"
        " WHERE a.worker_id = %s AND a.live ORDER BY a.id",
        [worker.pk],
    )
    return [Lease(row[0], Pick.of(row[1:])) for row in rows]


def grant(campaign: Campaign, worker: Worker, picks: list[Pick], now: datetime) -> list[Lease]:
    """Lease the questions, numbered in order. One that this worker let lapse keeps its number."""
    expiry = now + timedelta(seconds=campaign.lease_seconds)
    shared = (campaign.pk, worker.pk, sql.stamp(now), sql.stamp(expiry), True)
    rows = sql.insert(
        "campaigns_assignment",
        "campaign_id, worker_id, leased_at, expires_at, live, question_id",
        [(*shared, pick.question_id) for pick in picks],
        "ON CONFLICT (question_id, worker_id) DO UPDATE SET live = excluded.live,"
        " leased_at = excluded.leased_at, expires_at = excluded.expires_at"
        " RETURNING id, question_id",
    )
    demand.take(pick.question_id for pick in picks if pick.known_answer is None)
    campaign.leased += len(picks)
    campaign.next_expiry = min(expiry, campaign.next_expiry or expiry)
    by_id = {pick.question_id: pick for pick in picks}
    return [Lease(assignment, by_id[pk]) for assignment, pk in sorted(rows)]


def end(campaign: Campaign, worker: Worker, ids: list[int]) -> dict[int, Ended]:
    """Remove those of the assignments that are this worker's, and free the budget they held."""
    rows = sql.run(
        f"DELETE FROM campaigns_assignment WHERE worker_id = %s AND id IN ({sql.marks(ids)})"
        " RETURNING id, question_id, live, leased_at,"
        " (SELECT q.known_answer FROM campaigns_question q WHERE q.id = question_id)",
        [worker.pk, *ids],
    )
    ended = {
        pk: Ended(question, None if known is None else bool(known), bool(live), sql.moment(at))
        for pk, question, live, at, known in rows
    }
    campaign.leased -= sum(lease.live for lease in ended.values())
    return ended


def expire(campaign: Campaign, now: datetime) -> None:
    """Give back what overdue leases hold. It costs no query until one can be overdue."""
    if campaign.next_expiry is None or now < campaign.next_expiry:
        return
    _lapse(campaign, "campaign_id = %s AND expires_at <= %s", [campaign.pk, sql.stamp(now)])
    [(soonest,)] = sql.run(
        "SELECT MIN(expires_at) FROM campaigns_assignment WHERE campaign_id = %s AND live",
        [campaign.pk],
    )
    campaign.next_expiry = soonest and sql.moment(soonest)


def release(campaign: Campaign, worker: Worker) -> None:
    _lapse(campaign, "worker_id = %s", [worker.pk])


def _lapse(campaign: Campaign, condition: str, parameters: list[object]) -> None:
    rows = sql.run(
        f"UPDATE campaigns_assignment SET live = FALSE WHERE live AND {condition}"
        " RETURNING question_id",
        parameters,
    )
    campaign.leased -= len(rows)
    demand.give_back(pk for (pk,) in rows)
