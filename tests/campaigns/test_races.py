"""Threads with a database connection each, let go together."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace

import pytest
from django.db import connection, transaction

from crowdrank.campaigns import grouping, locking, tasks
from crowdrank.campaigns.errors import Busy, Invalid
from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.owner import lifecycle, moderation
from crowdrank.campaigns.rounds import refresh
from crowdrank.campaigns.visits import leases
from tests.support.campaigns import Visitor, assert_books_balance, fresh, running

pytestmark = pytest.mark.django_db(transaction=True)


def together(jobs):
    gate = threading.Barrier(len(jobs))

    def run(job):
        gate.wait()
        try:
            return job()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(run, jobs))


def test_workers_race_for_the_last_ten_answers(owner):
    campaign = running(owner, budget=30, policy="uniform")
    Visitor(campaign).visit()
    Visitor(campaign).visit()
    crowd = [Visitor(campaign) for _ in range(8)]
    stored = together([lambda v=v: v.answer(v.ask(3).questions) for v in crowd])
    assert sum(stored) == 10
    assert fresh(campaign).spent == 30
    assert_books_balance(campaign)


def test_one_worker_in_many_tabs_is_one_worker(owner):
    campaign = running(owner, items=30)
    tabs = together([lambda: Visitor(campaign, "same")] * 6)
    batches = together([tab.ask for tab in tabs])
    assert len(set(batches)) == 1
    assert sum(together([lambda t=t: t.answer(batches[0].questions) for t in tabs])) == 10
    assert fresh(campaign).worker_count == 1
    assert_books_balance(campaign)


def test_a_task_delivered_many_times_at_once_opens_one_round(owner):
    campaign = running(owner)
    while not fresh(campaign).due:
        Visitor(campaign).visit()
    assert sum(together([lambda: refresh.refresh(campaign.pk)] * 4)) == 1
    assert list(campaign.rounds.values_list("number", "failure")) == [(1, ""), (2, "")]


def test_workers_rounds_and_the_owner_do_not_deadlock(owner):
    campaign = running(owner, items=20, checks=2, budget=300, policy="halving", estimator="mean")
    bystander = Visitor(campaign).worker

    def work():
        for _ in range(4):
            Visitor(campaign).visit(limit=4)
            tasks.sweep()

    def meddle():
        for step in range(10):
            moderation.set_left_out(bystander, step % 2 == 0)
            lifecycle.edit(campaign, name=f"Name {step}")

    together([work] * 5 + [meddle])
    assert fresh(campaign).round_number > 1
    assert not campaign.rounds.exclude(failure="")
    assert_books_balance(campaign)


def test_a_refused_batch_is_rolled_back_and_frees_the_lock(owner):
    campaign = running(owner)
    visitor = Visitor(campaign, "o'brien \\ %s $1")
    held = visitor.ask().questions
    with pytest.raises(Invalid, match="no assignment"):
        visitor.answer([*held, replace(held[0], assignment=2**62)])
    assert together([lambda: visitor.answer(held)]) == [10]
    assert Visitor(campaign, "o'brien \\ %s $1").worker == visitor.worker
    assert visitor.worker.name == "o'brien \\ %s $1"
    assert_books_balance(campaign)


def test_one_worker_answering_in_many_tabs_loses_no_count(owner):
    campaign = running(owner, items=30)
    visitor = Visitor(campaign)
    assert together([lambda q=q: visitor.answer([q]) for q in visitor.ask(8).questions]) == [1] * 8
    assert_books_balance(campaign)


class QueuesOfTheirOwn:
    def setdefault(self, _, queue):
        return queue


@pytest.mark.parametrize(("lock", "leased"), [(True, 10), (False, 20)])
def test_only_the_lock_keeps_two_workers_from_leasing_the_same_budget(
    owner, monkeypatch, lock, leased
):
    campaign = running(owner, budget=20, policy="uniform")
    Visitor(campaign).visit()
    rivals = [Visitor(campaign), Visitor(campaign)]
    both_have_chosen, grant = threading.Barrier(2), leases.grant

    def grant_after_the_rival_has_chosen(*arguments):
        with suppress(threading.BrokenBarrierError):  # Under the lock, the rival cannot come.
            both_have_chosen.wait(0.3 if lock else 30)
        return grant(*arguments)

    monkeypatch.setattr(leases, "grant", grant_after_the_rival_has_chosen)
    # As in two processes, where nothing but the lock stands between them.
    monkeypatch.setattr(grouping, "_queues", QueuesOfTheirOwn())
    if not lock:
        monkeypatch.setattr(locking, "_acquire", lambda pk: nullcontext(fresh(Campaign(pk=pk))))
    together([rival.ask for rival in rivals])
    assert campaign.assignments.count() == leased


@contextmanager
def locked_by_another_process(campaign_id):
    with transaction.atomic():
        Campaign.objects.filter(pk=campaign_id).update(name="Held")
        yield


@pytest.mark.parametrize("holding", [locking.locked, locked_by_another_process])
def test_a_wait_for_the_lock_times_out_and_can_be_tried_again(owner, monkeypatch, holding):
    campaign = running(owner)
    visitor = Visitor(campaign)
    held = visitor.ask().questions
    monkeypatch.setattr(locking, "WAIT_SECONDS", 0.05)
    if connection.vendor == "sqlite":
        monkeypatch.setitem(connection.settings_dict["OPTIONS"], "timeout", 0.05)
    with holding(campaign.pk), pytest.raises(Busy, match="try again"):
        together([lambda: visitor.answer(held)])
    assert together([lambda: visitor.answer(held)]) == [10]
    assert_books_balance(campaign)
