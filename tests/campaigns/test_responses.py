import pytest

from crowdrank.campaigns import tasks
from crowdrank.campaigns.errors import Conflict, Invalid
from crowdrank.campaigns.models import Demand
from crowdrank.campaigns.owner import lifecycle
from crowdrank.campaigns.rounds import rankings
from crowdrank.campaigns.visits.responses import Answer
from crowdrank.campaigns.visits.serving import send
from tests.support.campaigns import Visitor, assert_books_balance, fresh, running


@pytest.fixture
def campaign(owner):
    return running(owner, budget=20, policy="uniform")


def test_answers_cost_budget_and_skips_do_not(campaign):
    visitor = Visitor(campaign)
    ids = [prompt.assignment for prompt in visitor.ask(3).questions]
    batch = [Answer(*pair) for pair in zip(ids, [True, False, None], strict=True)]
    assert send(visitor.bearer, batch).stored == 3
    assert dict(campaign.responses.values_list("assignment", "answer")) == {
        answer.assignment: answer.answer for answer in batch
    }
    assert (fresh(campaign).spent, fresh(campaign).leased) == (2, 0)


def test_sending_the_same_answers_again_is_harmless(campaign):
    visitor = Visitor(campaign)
    prompts = visitor.ask(4).questions
    assert visitor.answer(prompts[:2] + prompts[:1]) == 2
    assert visitor.answer(prompts) == 2
    assert visitor.answer(prompts) == 0
    assert fresh(campaign).spent == 4


def test_an_answer_cannot_be_changed(campaign):
    visitor = Visitor(campaign)
    first, second = (prompt.assignment for prompt in visitor.ask(2).questions)
    send(visitor.bearer, [Answer(first, True)])
    with pytest.raises(Conflict, match=r"entry 1: .*different answer"):
        send(visitor.bearer, [Answer(second, True), Answer(first, False)])
    with pytest.raises(Invalid, match="contradicts entry 0"):
        send(visitor.bearer, [Answer(second, True), Answer(second, None)])
    assert campaign.responses.count() == 1
    assert_books_balance(campaign)


def test_another_workers_assignment_is_refused(campaign):
    one, other = Visitor(campaign), Visitor(campaign)
    with pytest.raises(Invalid, match="entry 1, assignment: you have no assignment"):
        one.answer(one.ask(1).questions + other.ask(1).questions)
    assert (campaign.responses.count(), campaign.assignments.count()) == (0, 2)


def test_a_late_answer_is_kept_only_if_the_budget_allows(campaign, clock):
    slow, slower = Visitor(campaign), Visitor(campaign)
    held = slow.ask().questions, slower.ask().questions
    clock(campaign.lease_seconds + 1)
    Visitor(campaign).ask()
    assert slow.answer(held[0]) == 10
    with pytest.raises(Conflict, match="budget has no room"):
        slower.answer(held[1])
    assert slower.answer(held[1], say=lambda text: None) == 10
    assert_books_balance(campaign)


def test_late_answers_do_not_stretch_a_visit(owner, clock):
    campaign = running(owner, items=30, max_visit=5)
    visitor = Visitor(campaign)
    lapsed = visitor.ask().questions
    clock(campaign.lease_seconds + 1)
    Demand.objects.filter(question__text__in=[prompt.text for prompt in lapsed]).delete()
    visitor.answer(visitor.ask().questions)
    with pytest.raises(Conflict, match="visit has no room"):
        visitor.answer(lapsed)
    assert fresh(campaign).spent == 5


def test_an_answer_in_hand_at_the_finish_still_counts(campaign):
    visitor = Visitor(campaign)
    held = visitor.ask().questions
    lifecycle.finish(campaign)
    tasks.sweep()
    visitor.answer(held)
    tasks.sweep()
    assert rankings.leaderboard(fresh(campaign)).result.spent == 10


def test_time_taken_is_the_workers_own_or_the_servers(campaign, clock):
    visitor = Visitor(campaign)
    first, *rest = (prompt.assignment for prompt in visitor.ask(3).questions)
    send(visitor.bearer, [Answer(first, True, seconds=1.5)])
    clock(200)
    send(visitor.bearer, [Answer(pk, True) for pk in rest])
    taken = list(campaign.responses.order_by("number").values_list("seconds", flat=True))
    assert taken == [1.5, pytest.approx(100, rel=0.2), pytest.approx(100, rel=0.2)]
    assert campaign.workers.get().seconds == pytest.approx(sum(taken))


@pytest.mark.parametrize("noticed", [False, True])
def test_a_finished_campaign_takes_answers_only_while_their_leases_last(owner, clock, noticed):
    campaign = running(owner)
    visitor = Visitor(campaign)
    first, second = visitor.ask(2).questions
    lifecycle.finish(campaign)
    assert visitor.answer([first]) == 1
    clock(campaign.lease_seconds)
    if noticed:
        visitor.ask()
    with pytest.raises(Conflict, match="the campaign is over"):
        visitor.answer([second])
    assert visitor.answer([first]) == 0
    assert fresh(campaign).spent == 1
    assert_books_balance(campaign)
