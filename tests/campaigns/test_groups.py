"""Requests that are served in one transaction. `test_races` leaves the grouping to chance."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import OperationalError, connection
from django.test.utils import CaptureQueriesContext
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from crowdrank.campaigns import grouping, locking
from crowdrank.campaigns.errors import Busy, Conflict, Forbidden, Invalid
from crowdrank.campaigns.visits import joining, leases, serving
from crowdrank.campaigns.visits.responses import Answer
from tests.support.campaigns import Visitor, assert_books_balance, fresh, running
from tests.support.installation import wait_for

pytestmark = pytest.mark.django_db(transaction=True)


def queued_up(campaign, jobs):
    """Hold the lock until each job has queued, in this order. Gives their results or errors."""

    def run(job):
        try:
            return job()
        except Exception as error:
            return error
        finally:
            connection.close()

    futures = []
    with ThreadPoolExecutor(len(jobs)) as pool, locking.locked(campaign.pk):
        for job in jobs:
            futures.append(pool.submit(run, job))
            while queue_length(campaign) < len(futures) and not futures[-1].done():
                time.sleep(0.001)
    return [future.result() for future in futures]


def queue_length(campaign):
    queue = grouping._queues.get(campaign.pk)
    return len(queue.tickets) if queue else 0


def yes_to(work):
    return [Answer(question.assignment, True) for question in work.questions]


def answer_and_ask(visitor, work, limit=10):
    return lambda: visitor.ask(limit, answers=yes_to(work))


def test_a_group_makes_two_more_queries_for_each_further_worker(owner):
    campaign = running(owner, items=200, budget=4000)
    crowd = [Visitor(campaign) for _ in range(5)]
    first, *others = (answer_and_ask(visitor, visitor.ask()) for visitor in crowd)
    statements = []

    def lead():
        with CaptureQueriesContext(connection) as queries:
            reply = first()
        statements.extend(query["sql"] for query in queries)
        return reply

    replies = queued_up(campaign, [lead, *others])
    assert [(reply.stored.stored, len(reply.questions)) for reply in replies] == [(10, 10)] * 5
    assert statements.count("COMMIT") == 1
    assert len(statements) == 13 + 2 * len(others)
    assert_books_balance(campaign)


def test_each_gets_their_own_reply(owner):
    campaign = running(owner, items=50)
    asking, sending = Visitor(campaign), Visitor(campaign)
    held = sending.ask(3).questions
    work, stored, (worker, _) = queued_up(
        campaign,
        [
            lambda: asking.ask(4),
            lambda: sending.answer(held),
            lambda: joining.admit(campaign, joining.Arrival("Ada")),
        ],
    )
    own = asking.worker.assignments.order_by("id").values_list("id", "question__text")
    assert [(question.assignment, question.text) for question in work.questions] == list(own)
    assert (len(work.questions), stored, worker.name) == (4, 3, "Ada")
    assert_books_balance(campaign)


@pytest.mark.parametrize("place", [0, 1, 2])
def test_one_refusal_does_not_touch_the_others(owner, place):
    campaign = running(owner, items=50)
    crowd = [Visitor(campaign) for _ in range(3)]
    batches = [yes_to(visitor.ask()) for visitor in crowd]
    batches[place].append(Answer(2**62, True))
    jobs = [lambda v=v, b=b: v.ask(answers=b) for v, b in zip(crowd, batches, strict=True)]
    replies = queued_up(campaign, jobs)
    assert isinstance(replies.pop(place), Invalid)
    assert [reply.stored.stored for reply in replies] == [10, 10]
    assert (fresh(campaign).spent, crowd[place].worker.responses.count()) == (20, 0)
    assert_books_balance(campaign)


def test_a_refused_join_leaves_no_worker_behind(owner):
    campaign = running(owner, consent_text="May we?")
    agreed = joining.consent.version(campaign)
    arrivals = [joining.Arrival("Ada", consent=agreed), joining.Arrival("Bo")]
    _, refusal = queued_up(campaign, [lambda a=a: joining.admit(campaign, a) for a in arrivals])
    assert isinstance(refusal, Forbidden)
    assert [worker.name for worker in campaign.workers.all()] == ["Ada"]
    assert_books_balance(campaign)


def test_a_workers_later_request_sees_their_earlier_one(owner):
    campaign = running(owner, items=50)
    visitor = Visitor(campaign)
    held = visitor.ask().questions
    again, contrary = (
        (lambda: visitor.answer(held, lambda _: True)),
        [Answer(held[0].assignment, False)],
    )
    first, second, third = queued_up(
        campaign, [again, again, lambda: serving.send(visitor.bearer, contrary)]
    )
    assert (first, second, type(third)) == (10, 0, Conflict)
    assert_books_balance(campaign)


def test_nobody_is_acknowledged_if_the_commit_fails(owner, monkeypatch, caplog):
    campaign = running(owner, items=50)
    crowd = [Visitor(campaign) for _ in range(3)]
    jobs = [answer_and_ask(visitor, visitor.ask()) for visitor in crowd]
    holder, backend = connection.connection, type(connection._connections["default"])
    commit = backend.commit

    def commit_only_for_the_test(database):
        if database.connection is not holder:
            raise OperationalError("the disk is full")
        commit(database)

    monkeypatch.setattr(backend, "commit", commit_only_for_the_test)
    assert [type(reply) for reply in queued_up(campaign, jobs)] == [OperationalError] * 3
    assert fresh(campaign).spent == queue_length(campaign) == 0
    assert "each is served alone" in caplog.text


def test_all_in_the_queue_give_up_with_the_leader(owner, monkeypatch):
    campaign = running(owner)
    crowd, attempts = [Visitor(campaign) for _ in range(3)], []

    def time_out_once_all_have_queued(campaign_id):
        attempts.append(campaign_id)
        wait_for(lambda: queue_length(campaign) == 3, "the queue", 30)
        raise Busy

    with monkeypatch.context() as patch, ThreadPoolExecutor(3) as pool:
        patch.setattr(locking, "locked", time_out_once_all_have_queued)
        errors = [future.exception() for future in [pool.submit(one.ask) for one in crowd]]
    assert ([type(error) for error in errors], len(attempts)) == ([Busy] * 3, 1)
    assert crowd[0].ask().state == "work"


def test_a_stalled_group_keeps_its_members_and_turns_later_requests_away(owner, monkeypatch):
    campaign = running(owner, items=50)
    *members, late = (Visitor(campaign) for _ in range(3))
    grant = leases.grant

    def grant_once_the_late_request_has_given_up(*arguments):
        with ThreadPoolExecutor(1) as pool:
            assert isinstance(pool.submit(late.ask).exception(30), Busy)
        return grant(*arguments)

    monkeypatch.setattr(leases, "grant", grant_once_the_late_request_has_given_up)
    monkeypatch.setattr(locking, "WAIT_SECONDS", 1)
    replies = queued_up(campaign, [member.ask for member in members])
    assert [reply.state for reply in replies] == ["work", "work"]
    assert not late.worker.assignments.exists()
    assert_books_balance(campaign)


def test_the_last_place_goes_to_one_and_the_other_queues_for_it(owner):
    campaign = running(owner, budget=None, crowd_kind="panel", crowd_size=1, crowd_visit=5)
    crowd = [Visitor(campaign), Visitor(campaign)]
    first, second = queued_up(campaign, [visitor.ask for visitor in crowd])
    assert (first.state, second.reason) == ("work", "queued")
    assert_books_balance(campaign)


def test_a_worker_whose_answers_are_in_the_group_is_not_taken_for_idle(owner, clock):
    campaign = running(owner, items=30, budget=10, policy="uniform")
    slow, waiting = Visitor(campaign), Visitor(campaign)
    held = slow.ask().questions
    clock(100)
    stored, work = queued_up(campaign, [lambda: slow.answer(held[:1]), waiting.ask])
    assert (stored, work.reason, fresh(campaign).leased) == (1, "busy", 9)
    assert_books_balance(campaign)


CROWDS = [
    {},
    {"crowd_kind": "panel", "crowd_size": 3, "crowd_visit": 6},
    {"crowd_kind": "team", "crowd_size": 3},
]
REQUEST = st.tuples(
    st.integers(0, 4), st.integers(1, 12), st.lists(st.sampled_from([True, False, None]))
)


@settings(
    derandomize=True,
    deadline=None,
    max_examples=15,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    crowd=st.sampled_from(CROWDS),
    budget=st.integers(8, 60),
    groups=st.lists(
        st.tuples(st.sampled_from([0, 30, 400]), st.lists(REQUEST, min_size=2, max_size=5)),
        min_size=2,
        max_size=4,
    ),
)
def test_any_groups_store_what_they_acknowledge_and_balance_the_books(
    owner, clock, crowd, budget, groups
):
    campaign = running(owner, items=12, checks=2, budget=budget, **crowd)
    visitors = [Visitor(campaign) for _ in range(5)]
    shown, acknowledged = [()] * 5, set()
    for seconds, requests in groups:
        clock(seconds)
        jobs, sent = [], []
        for who, limit, said in requests:
            answers = [Answer(q.assignment, one) for q, one in zip(shown[who], said, strict=False)]
            jobs.append(lambda v=visitors[who], n=limit, a=answers: v.ask(n, ahead=True, answers=a))
            sent.append((who, answers))
        for (who, answers), reply in zip(sent, queued_up(campaign, jobs), strict=True):
            if not isinstance(reply, Conflict):
                shown[who] = reply.questions
                acknowledged |= {(visitors[who].worker.pk, a.assignment, a.answer) for a in answers}
        assert_books_balance(campaign)
    assert set(campaign.responses.values_list("worker", "assignment", "answer")) == acknowledged
