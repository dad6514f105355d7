"""After each fault the campaign finishes by itself, and the crowd's record equals the database."""

import contextlib
import itertools
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis
from celery import Celery

from tests.faults.crowd import BUDGET, Crowd
from tests.faults.sites import PATIENCE, Embedded
from tests.support.installation import wait_for

pytestmark = pytest.mark.xdist_group("faults")


def test_the_web_server_is_killed(site):
    crowd = Crowd(site)
    crowd.finish(site.kill_web)
    assert crowd.troubles


@pytest.mark.long
def test_the_estimating_process_is_killed_mid_round(site):
    def kill():
        with site.sabotage("hold"):
            group = wait_for(site.held, "an estimate", PATIENCE)[0]
            if group == site.process.popen.pid:  # With no broker, the web server estimates.
                site.kill_web()
            else:
                assert group in (site.groups()["worker 1"], site.groups()["worker 2"])
                os.killpg(group, signal.SIGKILL)

    Crowd(site).finish(kill)


def test_redis_is_killed_and_flushed(production):
    crowd, broker = Crowd(production), production.broker
    troubles = crowd.troubles
    token = f"Bearer {production.settings['CROWDRANK_METRICS_TOKEN']}"

    def is_stalled():
        metrics = production.probe("/metrics", Authorization=token).text
        return "crowdrank_broker_up 0.0" in metrics and "crowdrank_campaigns_due 1.0" in metrics

    def kill():
        broker.kill()
        wait_for(is_stalled, "a round to need the broker", PATIENCE)
        assert production.is_ready()
        broker.start()
        broker.wait_until_ready()
        with redis.Redis.from_url(broker.url) as client:
            wait_for(client.dbsize, "something to flush", PATIENCE)
            client.flushall()

    crowd.finish(kill)
    assert crowd.troubles == troubles


@pytest.mark.long
def test_a_worker_that_holds_a_second_task_when_redis_dies_goes_on(production):
    crowd, broker = Crowd(production), production.broker

    def kill():
        with (
            Celery(broker=broker.url, set_as_current=False, fixups=[]) as sender,
            redis.Redis.from_url(broker.url) as client,
        ):

            def listening_workers():
                return client.info("clients")["blocked_clients"]

            def both_hold_a_second_task():
                sender.send_task("crowdrank.refresh", [crowd.campaign["id"]])
                return len(production.held()) == 2 and not listening_workers()

            with production.sabotage("hold"):
                wait_for(both_hold_a_second_task, "two busy workers", PATIENCE)
                number = crowd.as_owner()["round"]
                broker.kill()
            wait_for(lambda: crowd.as_owner()["round"] > number, "the estimate", PATIENCE)
            broker.start()
            broker.wait_until_ready()
            wait_for(lambda: listening_workers() == 2, "both workers to listen again", 40)

    crowd.finish(kill)


def test_postgresql_is_killed(production):
    def kill():
        production.database.kill()
        assert production.probe("/readyz").status_code == 503
        assert production.probe("/healthz").status_code == 200
        production.database.start()
        production.database.wait_until_ready()

    crowd = Crowd(production)
    crowd.finish(kill)
    assert "automatic recovery in progress" in production.database.output


@pytest.mark.long
def test_a_round_is_delivered_twice_and_computed_twice_at_once(production):
    crowd = Crowd(production)

    def deliver_twice():
        with (
            Celery(broker=production.broker.url, set_as_current=False, fixups=[]) as sender,
            production.sabotage("hold"),
        ):
            for _ in range(PATIENCE * 2):
                if len(production.held()) == 2:
                    return
                for _ in range(2):
                    sender.send_task("crowdrank.refresh", [crowd.campaign["id"]])
                time.sleep(0.5)
        raise AssertionError("the two workers never met in one round")

    crowd.finish(deliver_twice)


@pytest.mark.long
def test_the_estimator_raises_and_the_owner_sees_it(production):
    crowd, message = Crowd(production), "FloatingPointError: the estimator broke"

    def break_it():
        with production.sabotage("raise"):
            wait_for(lambda: crowd.as_owner()["failure"] == message, "the failure", PATIENCE)
            assert crowd.as_owner("rounds/")["results"][-1]["failure"] == message

    crowd.finish(break_it)


@pytest.mark.long
def test_half_of_all_leases_are_abandoned(production):
    turns = itertools.cycle([True, False])
    crowd = Crowd(production, budget=BUDGET // 3, lease_seconds=1)
    crowd.finish(abandons=lambda: next(turns))


@pytest.mark.parametrize("site", ["production", "embedded"], indirect=True)  # Never long.
def test_fifty_workers_race_for_the_last_ten_answers(site):
    crowd = Crowd(site, budget=30, items=10, policy="uniform", lease_seconds=3000)
    while len(crowd.acknowledged) < 20:
        worker = crowd.join()
        crowd.answer(worker, crowd.ask(worker, 20 - len(crowd.acknowledged))["questions"])
    racers, gate = [crowd.join() for _ in range(50)], threading.Barrier(50)

    def race(worker):
        gate.wait()
        crowd.answer(worker, crowd.ask(worker, 3)["questions"])

    with ThreadPoolExecutor(50) as pool:
        list(pool.map(race, racers))
    assert len(crowd.acknowledged) == 30
    crowd.check_books()


@pytest.mark.long
def test_an_estimate_that_hangs_is_stopped_at_the_time_limit(tmp_path):
    """There is one Celery worker, so without the limit nobody would be left to take over."""
    site = Embedded(tmp_path)
    site.installation.env["CROWDRANK_TASK_SECONDS"] = "2"
    with contextlib.closing(site.installation):
        site.installation.redis()
        with site.running():
            site.installation.celery_worker()
            crowd = Crowd(site, budget=BUDGET // 2)

            def hang():
                with site.sabotage("hold"):
                    wait_for(lambda: "TimeLimit" in crowd.as_owner()["failure"], "the limit")

            crowd.finish(hang)
