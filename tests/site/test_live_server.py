"""The real commands, server and Celery worker."""

import itertools
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx

from tests.support.campaigns import truthful
from tests.support.installation import wait_for

TOP_TWO = {"kind": "top-k", "k": 2, "budget": 240}
ABOVE_HALF = {"kind": "threshold", "lower": 0.4, "upper": 0.7, "budget": 600}


def connect(server, token=""):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx.Client(
        base_url=f"{server.url}/api/v1/", headers=headers, timeout=60, trust_env=False
    )


def launch(api, policy, goal):
    body = {"name": "Jokes", "question": "Funny?", "goal": goal, "policy": policy}
    campaign = api.post("campaigns/", json=body).raise_for_status().json()
    items = [{"key": f"item-{i}", "text": f"item-{i}"} for i in range(12)]
    api.post(f"campaigns/{campaign['id']}/items/", json=items).raise_for_status()
    api.post(f"campaigns/{campaign['id']}/start/").raise_for_status()
    return campaign


def visit(client, campaign, name):
    """One worker's answers until there is no work: how many, and the reason given."""
    joined = client.post(f"join/{campaign['join_key']}/", json={"worker": name})
    headers = {"Authorization": f"Bearer {joined.raise_for_status().json()['token']}"}
    stored = 0
    while True:
        work = client.post("work/next/", headers=headers).raise_for_status().json()
        if not work["questions"]:
            return stored, work["reason"]
        batch = [
            {"assignment": question["assignment"], "answer": truthful(question["text"])}
            for question in work["questions"]
        ]
        reply = client.post("work/answers/", json=batch, headers=headers)
        stored += reply.raise_for_status().json()["stored"]


def finish_with_a_crowd(server, api, campaign, already=0):
    names, stored, over = itertools.count(), [already], threading.Event()

    def crowd():
        with connect(server) as client:
            while not over.is_set():
                count, reason = visit(client, campaign, f"w{next(names)}")
                stored.append(count)
                over.wait(0.1 if reason in ("busy", "finished") else 0)

    def finished():
        results = api.get(f"campaigns/{campaign['id']}/results/").json()
        return results["status"] == "finished" and results["up_to_date"] and results

    with ThreadPoolExecutor(4) as pool:
        threads = [pool.submit(crowd) for _ in range(4)]
        try:
            wait_for(lambda: finished() or any(t.done() for t in threads), "the campaign's end")
        finally:
            over.set()
        for thread in threads:
            thread.result()
    results = wait_for(finished, "the final result")
    assert set(results["selected"]) == {"item-0", "item-1"}
    assert results["spent"] == sum(stored)


def test_serve_runs_a_campaign_with_no_broker(installation):
    server = installation.serve()
    added = installation.run("adduser", "ada")
    password, token = added.stdout.removeprefix("Password: ").split()
    with connect(server, token) as api:
        finish_with_a_crowd(server, api, launch(api, "adaptive", TOP_TWO))

    with httpx.Client(base_url=server.url, follow_redirects=True, trust_env=False) as browser:
        login = browser.get("/")
        form = {"username": "ada", "password": password}
        browser.post(login.url, data=form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
        page = browser.get("/admin/campaigns/campaign/").text
        assert "Jokes" in page
        assert browser.get(re.search(r'"(/static/[^"]+\.css)"', page)[1]).status_code == 200

    taken = installation.run("serve", "--port", server.url.rpartition(":")[2])
    assert (taken.returncode, "cannot listen on port" in taken.stderr) == (2, True)
    server.popen.terminate()
    assert server.popen.wait(60) == 0
    assert "Traceback" not in server.output


def test_a_celery_worker_turns_the_rounds_even_after_a_broker_outage(installation):
    broker = installation.redis()
    server = installation.serve("--processes", "2")
    with connect(server, installation.adduser()) as api, connect(server) as client:
        halving = launch(api, "halving", TOP_TWO)
        broker.kill()
        stored, reason = 0, None
        while reason not in ("busy", "finished"):
            count, reason = visit(client, halving, f"early-{stored}")
            stored += count
        assert api.get(f"campaigns/{halving['id']}/").json()["round"] == 1

        installation.redis(broker.port)
        celery = installation.celery_worker()
        finish_with_a_crowd(server, api, halving, already=stored)
        finish_with_a_crowd(server, api, launch(api, "thresholding", ABOVE_HALF))
    assert re.search(r"crowdrank\.refresh\[.*\] succeeded", celery.output)


def test_adduser_takes_a_password_that_manage_can_check(installation):
    added = installation.run("adduser", "ada", "--password-stdin", stdin="a long walk home\n")
    assert re.fullmatch(r"cro_\w+\n", added.stdout)
    code = "print(User.objects.get().check_password('a long walk home'))"
    assert installation.run("manage", "--", "shell", "-c", code).stdout.endswith("True\n")
