from collections import Counter

import pytest

from crowdrank.campaigns import tasks
from crowdrank.campaigns.models import Demand
from crowdrank.campaigns.owner import lifecycle, moderation
from crowdrank.campaigns.visits import next_work
from crowdrank.engine.visits.queue import SKIPS_PER_ANSWER
from crowdrank.engine.visits.rule import VisitRule
from tests.support.campaigns import Visitor, assert_books_balance, draft, fresh, running, truthful


def texts(work):
    return [prompt.text for prompt in work.questions]


def kinds(work):
    return Counter(text.split("-")[0] for text in texts(work))


@pytest.fixture
def rejecting(monkeypatch):
    """Call it with whether the engine is to find every worker not worth paying for."""
    return lambda verdict: monkeypatch.setattr(VisitRule, "rejects", lambda *_: verdict)


def test_asking_again_returns_the_questions_already_leased(owner):
    campaign = running(owner, items=30)
    visitor = Visitor(campaign)
    first = visitor.ask()
    assert len(set(texts(first))) == 10
    assert visitor.ask() == first
    visitor.answer(first.questions[:4])
    assert visitor.ask().questions == first.questions[4:]
    assert fresh(campaign).leased == 6


def test_asking_ahead_adds_to_those_held(owner):
    visitor = Visitor(running(owner, items=30))
    first = visitor.ask(3).questions
    visitor.answer(first[:2])
    second = visitor.ask(3, ahead=True).questions
    assert second[0] == first[2]
    assert len({prompt.text for prompt in first + second}) == 5


def test_items_are_served_evenly_and_in_changing_company(owner):
    campaign = running(owner, items=20, budget=2000, policy="uniform")
    batches = [frozenset(texts(Visitor(campaign).ask(5))) for _ in range(8)]
    assert set(Counter(text for batch in batches for text in batch).values()) == {2}
    assert len(set(batches)) > 4


def test_a_worker_who_has_had_every_item_is_done(owner):
    campaign = running(owner, completion_code="C1")
    work = Visitor(campaign).visit(limit=3)
    assert (work.state, work.answered, work.completion.code) == ("done", 10, "C1")


def test_a_draft_makes_workers_wait(owner):
    work = Visitor(draft(owner)).ask()
    assert (work.state, work.reason, work.completion) == ("wait", "not-started", None)


def test_a_visit_ends_at_its_maximum(owner):
    campaign = running(owner, items=30, checks=5, max_visit=7)
    assert Visitor(campaign).visit().answered == 7
    assert campaign.responses.filter(question__known_answer=None).exists()


def test_leases_hold_the_budget_until_they_expire(owner, clock):
    campaign = running(owner, budget=20, policy="uniform")
    Visitor(campaign).ask()
    Visitor(campaign).ask()
    third = Visitor(campaign)
    assert (third.ask().state, third.ask().reason) == ("wait", "busy")
    clock(campaign.lease_seconds + 1)
    assert len(third.ask().questions) == 10
    assert_books_balance(campaign)


def test_a_lapsed_question_comes_back_under_the_same_assignment(owner, clock):
    campaign = running(owner)
    visitor = Visitor(campaign)
    first = visitor.ask()
    clock(campaign.lease_seconds + 1)
    assert visitor.ask() == first
    assert_books_balance(campaign)


def test_a_first_batch_mixes_both_kinds_of_calibration_question_among_items(owner):
    campaign = running(owner, items=30, checks=5)
    assert kinds(Visitor(campaign).ask()) == {"yes": 2, "no": 2, "item": 6}


def test_neither_place_nor_number_gives_a_calibration_question_away(owner):
    campaign = running(owner, checks=5, budget=2000, policy="uniform")
    places = set()
    for _ in range(30):
        work = Visitor(campaign).ask(3)
        numbers = [question.assignment for question in work.questions]
        assert numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        places.update(place for place, text in enumerate(texts(work)) if "item" not in text)
    assert places == {0, 1, 2}


def test_no_calibration_question_is_spent_on_a_worker_with_no_item_to_do(owner):
    campaign = running(owner, checks=5)
    Demand.objects.all().delete()
    assert Visitor(campaign).ask().questions == ()
    assert fresh(campaign).leased == 0


def item_share(campaign):
    return campaign.responses.filter(question__known_answer=None).count() / fresh(campaign).spent


@pytest.mark.parametrize("policy", ["adaptive", "uniform"])
@pytest.mark.parametrize("limit", [1, 4, 10])
def test_a_crowd_that_leaves_after_one_batch_spends_most_on_items(owner, policy, limit):
    campaign = running(owner, items=20, checks=4, budget=100, policy=policy)
    tester = Visitor(campaign)
    for _ in range(2):
        tester.answer(tester.ask(limit).questions)
    while (work := (visitor := Visitor(campaign)).ask(limit)).reason != "finished":
        visitor.answer(work.questions)
        tasks.sweep()
    assert item_share(campaign) >= 0.5
    assert_books_balance(campaign)


def test_a_crowd_that_arrives_at_once_spends_most_on_items(owner):
    campaign = running(owner, items=20, checks=4, budget=150)
    crowd = [Visitor(campaign) for _ in range(50)]
    for visitor, work in [(visitor, visitor.ask(8, ahead=True)) for visitor in crowd]:
        visitor.answer(work.questions)
    assert item_share(campaign) >= 0.5
    assert_books_balance(campaign)


def test_a_crowd_that_asks_again_and_then_leaves_spends_most_on_items(owner, clock):
    campaign = running(owner, items=20, checks=4, budget=100)
    while (work := (visitor := Visitor(campaign)).ask()).reason != "finished":
        visitor.answer(work.questions)
        visitor.ask()
        clock(campaign.lease_seconds)
        tasks.sweep()
    assert item_share(campaign) >= 0.5
    assert_books_balance(campaign)


def test_a_pause_offers_a_worker_who_failed_their_checks_the_other_code(owner, clock):
    campaign = running(owner, 200, 20, budget=8000, completion_code="C", screened_out_code="S")
    careful, careless = Visitor(campaign), Visitor(campaign)
    careful.answer(careful.ask().questions)
    careless.answer(careless.ask().questions, say=lambda text: True)
    lifecycle.pause(campaign)
    clock(next_work.LONGEST_WAIT.seconds)
    assert [one.ask().early_completion.code for one in (careful, careless)] == ["C", "S"]


@pytest.mark.parametrize(("newcomer", "answered"), [(False, 10), (True, 4)])
def test_a_crowd_gets_spare_work_if_nobody_has_joined_this_round(owner, newcomer, answered):
    campaign = running(owner)
    first, _ = Visitor(campaign), Visitor(campaign)
    lifecycle.raise_budget(campaign, 500)
    tasks.sweep()
    Demand.objects.filter(question__index__gte=4).update(unmet=0)
    if newcomer:
        Visitor(campaign)
    assert first.visit().answered == answered


def test_a_worker_kept_waiting_by_a_closed_tab_may_leave_with_the_code(owner, clock):
    campaign = running(owner, budget=20, policy="uniform", items=30, completion_code="C1")
    closed_tab = Visitor(campaign)
    closed_tab.answer(closed_tab.ask().questions[:1])
    visitor, newcomer = Visitor(campaign), Visitor(campaign)
    assert visitor.visit().early_completion is None
    clock(next_work.LONGEST_WAIT.seconds)
    work = visitor.ask()
    assert (work.state, work.completion, work.early_completion.code) == ("wait", None, "C1")
    assert newcomer.ask().early_completion is None


def test_a_pause_keeps_no_code_from_a_worker_who_has_had_every_item(owner):
    campaign = running(owner, completion_code="C1")
    visitor = Visitor(campaign)
    work = visitor.ask()
    lifecycle.pause(campaign)
    visitor.answer(work.questions)
    assert visitor.ask().completion.code == "C1"


def test_a_worker_who_is_left_out_gets_no_more_questions(owner):
    campaign = running(owner, items=30)
    visitor = Visitor(campaign)
    visitor.ask()
    moderation.set_left_out(visitor.worker, True)
    assert (visitor.ask().reason, fresh(campaign).leased) == ("ended", 0)
    moderation.set_left_out(visitor.worker, False)
    assert visitor.ask().state == "work"


def test_being_screened_out_lasts_until_screening_is_turned_off(owner, rejecting):
    campaign = running(owner)
    visitor = Visitor(campaign)
    rejecting(True)
    assert visitor.ask().reason == "ended"
    rejecting(False)
    assert visitor.ask().reason == "ended"
    lifecycle.edit(campaign, screening=False)
    assert visitor.ask().state == "work"


@pytest.mark.parametrize(("screened_out_code", "code"), [("S1", "S1"), ("", "C1")])
def test_a_screened_out_worker_gets_a_code(owner, rejecting, screened_out_code, code):
    campaign = running(owner, completion_code="C1", screened_out_code=screened_out_code)
    visitor = Visitor(campaign)
    visitor.answer(visitor.ask(2).questions)
    rejecting(True)
    work = visitor.ask()
    assert (work.state, work.reason, work.completion.code) == ("done", "ended", code)
    lifecycle.finish(campaign)
    assert visitor.ask().completion.code == code


def test_a_worker_who_is_right_half_the_time_is_screened_out(owner):
    campaign = running(owner, items=200, checks=20, budget=8000)
    always_yes = Visitor(campaign).visit(say=lambda text: True, limit=50)
    careful = Visitor(campaign).visit(say=truthful, limit=50)
    assert always_yes.reason == "ended"
    assert always_yes.answered < careful.answered / 4


def test_spare_work_covers_the_turn_of_a_round_but_not_a_stalled_estimator(owner):
    campaign = running(owner, items=20, budget=1000)
    wanted = campaign.round_wanted
    while (work := Visitor(campaign).visit(say=lambda text: True)).state != "wait":
        pass
    assert work.reason == "busy"
    assert fresh(campaign).spent == wanted + max(wanted, 100)
    tasks.sweep()
    assert (fresh(campaign).stop_reason, Visitor(campaign).ask().state) == ("", "work")


def test_a_small_crowd_gets_spare_work_once_the_round_is_quiet(owner, clock, settings):
    campaign = running(owner)
    Demand.objects.filter(question__index__gte=4).update(unmet=0)
    visitor = Visitor(campaign)
    work = visitor.visit()
    assert (work.state, work.answered) == ("done", 4)
    clock(settings.CROWDRANK_QUIET_SECONDS)
    assert visitor.visit().answered == 10


def test_a_worker_who_passed_their_checks_is_not_sent_away_at_the_end_of_a_round(owner):
    campaign = running(owner, items=30, checks=5)
    Demand.objects.filter(question__index__gte=1).update(unmet=0)
    visitor = Visitor(campaign)
    assert visitor.visit().state == "done"
    visitor.worker.refresh_from_db()
    assert 2 * visitor.worker.calibration_answered <= visitor.worker.items_seen < 30


def test_an_item_that_everyone_skips_does_not_block_the_round(owner):
    campaign = running(owner, items=3, k=1, budget=60)
    wanted = Demand.objects.get(question__key="item-2").unmet
    for _ in range(wanted * SKIPS_PER_ANSWER):
        assert not fresh(campaign).due
        Visitor(campaign).visit(say=lambda text: None if text == "item-2" else True)
    assert fresh(campaign).due
    assert_books_balance(campaign)
