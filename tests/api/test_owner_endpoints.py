import pytest

from crowdrank.campaigns import tasks
from crowdrank.campaigns.models import Campaign
from tests.support.api import API, error_of
from tests.support.campaigns import Visitor, draft, run_to_end, running

NEW = {"name": "Jokes", "question": "Funny?", "goal": {"kind": "top-k", "k": 2, "budget": 100}}


def test_a_new_campaign_is_an_adaptive_draft(api):
    reply = api.post(f"{API}/campaigns/", NEW)
    made = reply.json()
    assert (reply.status_code, made["status"], made["policy"]) == (201, "draft", "adaptive")
    assert made["goal"] == {**NEW["goal"], "confidence": None, "tolerance": 0}
    assert made["join_url"] == f"http://testserver/w/{made['join_key']}/"
    assert made["screening"] is True
    assert api.get(f"{API}/campaigns/").json()["results"] == [made]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"goal": {"kind": "best"}}, "goal.kind"),
        ({"goal": {"kind": "top-k", "k": 2}}, "needs k and a budget"),
        ({"goal": {"kind": "top-k", "k": 0, "budget": 9}}, "goal.k"),
        ({"goal": {"kind": "top-k", "k": 1, "budget": 10**30}}, "goal.budget"),
        ({"goal": {"kind": "top-k", "k": 1, "budget": 9, "lower": 0.5}}, "not part of a top-k"),
        ({"goal": {"kind": "threshold", "lower": "nan", "upper": 1}}, "lower"),
        ({"goal": None}, "goal"),
        ({"polcy": "halving"}, "polcy: is not a known field"),
        ({"policy": "thresholding"}, "needs a threshold"),
        ({"name": "a\0"}, "name"),
        ({"seed": 2**63}, "seed"),
    ],
)
def test_a_bad_campaign_is_refused_with_the_cause(api, change, message):
    assert message in error_of(api.post(f"{API}/campaigns/", NEW | change), 400)["message"]
    assert not Campaign.objects.exists()


def test_settings_are_edited(api, owner):
    url = f"{API}/campaigns/{draft(owner).pk}/"
    goal = {"kind": "threshold", "lower": 0.5, "upper": 0.6, "error": 0.05, "budget": None}
    assert api.patch(url, {"goal": goal}).json()["goal"] == goal
    api.post(f"{url}start/")
    assert api.patch(url, {"completion_code": "C1"}).json()["completion_code"] == "C1"
    assert error_of(api.patch(url, {"question": "Sad?"}), 409)["code"] == "wrong_status"


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        ({"text": "B"}, "key"),
        ({"key": "a", "text": "B"}, "key"),
        ({"key": "b"}, "text"),
        ({"key": "b", "text": "B", "known_answer": "perhaps"}, "known_answer"),
        ("b", None),
    ],
)
def test_a_bad_item_is_named_and_nothing_is_stored(api, owner, bad, field):
    url = f"{API}/campaigns/{draft(owner, items=0).pk}/items/"
    [detail] = error_of(api.post(url, [{"key": "a", "text": "A"}, bad]), 400)["details"]
    assert (detail["entry"], detail["field"]) == (1, field)
    assert api.get(url).json()["count"] == 0


def test_items_come_back_as_sent(api, owner):
    url = f"{API}/campaigns/{draft(owner, items=0).pk}/items/"
    items = [
        {
            "key": "007",
            "text": " <b>שלום</b> 100%s",
            "kind": "text",
            "url": "",
            "known_answer": None,
        },
        {"key": "c", "text": "", "kind": "audio", "url": "https://a.org/c", "known_answer": False},
    ]
    assert api.post(url, items).json() == {"added": 2, "item_count": 1, "calibration_count": 1}
    assert api.get(url).json()["results"] == items


def test_the_commands_move_a_campaign_through_its_life(api, owner):
    url = f"{API}/campaigns/{draft(owner).pk}"
    assert "draft campaign cannot be paused" in error_of(api.post(f"{url}/pause/"), 409)["message"]
    steps = {"start": "running", "pause": "paused", "resume": "running"}
    assert {step: api.post(f"{url}/{step}/").json()["status"] for step in steps} == steps
    assert api.post(f"{url}/budget/", {"budget": 500}).json()["goal"]["budget"] == 500
    assert "only be raised" in error_of(api.post(f"{url}/budget/", {"budget": 5}), 400)["message"]
    assert api.post(f"{url}/finish/").json()["status"] == "finished"
    assert api.post(f"{url}/duplicate/").json()["status"] == "draft"
    assert api.delete(f"{url}/").status_code == 204
    error_of(api.get(f"{url}/"), 404)


def test_results_are_paged_best_first(api, owner):
    campaign = run_to_end(running(owner, budget=60, policy="uniform"))
    first = api.get(f"{API}/campaigns/{campaign.pk}/results/?page_size=6").json()
    second = api.get(first["next"]).json()
    rows = first["results"] + second["results"]
    assert (first["count"], second["next"], first["anchor"]) == (10, None, "crowd")
    assert [row["rank"] for row in rows] == list(range(1, 11))
    assert [row["key"] for row in rows[:2]] == first["selected"] == second["selected"]
    assert sum(row["answers"] for row in rows) == 60
    error_of(api.get(f"{API}/campaigns/{campaign.pk}/results/?page=9"), 404)


def test_a_draft_has_empty_results(api, owner):
    results = api.get(f"{API}/campaigns/{draft(owner).pk}/results/").json()
    assert (results["selected"], results["results"], results["settled"]) == ([], [], False)


def test_a_worker_is_listed_blocked_and_left_out(api, owner):
    campaign = running(owner)
    Visitor(campaign, "w1").visit()
    url = f"{API}/campaigns/{campaign.pk}"
    [row] = api.get(f"{url}/workers/").json()["results"]
    assert (row["worker"], row["answers"], row["blocked"]) == ("w1", 10, False)
    row = api.patch(f"{url}/workers/{row['id']}/", {"blocked": True, "left_out": True}).json()
    assert (row["blocked"], row["left_out"]) == (True, True)
    tasks.sweep()
    assert {item["answers"] for item in api.get(f"{url}/results/").json()["results"]} == {0}
