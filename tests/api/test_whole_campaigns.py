"""From items to results through the API alone, with a noisy crowd."""

import random

import pytest

from crowdrank.campaigns import tasks
from tests.support.api import API, joined

RATES = {f"item-{i}": 0.95 if i in (3, 11) else 0.15 for i in range(16)}
KNOWN = {f"check-{i}": i % 2 == 0 for i in range(12)}
TOP_TWO = {"kind": "top-k", "k": 2, "budget": 500}
ABOVE_HALF = {"kind": "threshold", "lower": 0.4, "upper": 0.7, "budget": 1200}


@pytest.mark.parametrize(
    ("policy", "goal"),
    [
        ("halving", TOP_TWO),
        ("thresholding", ABOVE_HALF),
        ("adaptive", TOP_TWO),
        ("adaptive", {**ABOVE_HALF, "budget": None}),
    ],
    ids=["halving", "thresholding", "adaptive-top-k", "adaptive-threshold"],
)
def test_the_best_items_are_found(api, policy, goal):
    random.seed(0)
    body = {"name": "Jokes", "question": "Funny?", "goal": goal, "policy": policy}
    campaign = api.post(f"{API}/campaigns/", body).json()
    url = f"{API}/campaigns/{campaign['id']}"
    items = [{"key": key, "text": key, "known_answer": KNOWN.get(key)} for key in RATES | KNOWN]
    assert api.post(f"{url}/items/", items).status_code == 201
    assert api.post(f"{url}/start/").json()["status"] == "running"

    given = 0
    for number in range(400):
        worker = joined(campaign["join_key"], f"w{number}")
        while questions := worker.post(f"{API}/work/next/", {"limit": 20}).json()["questions"]:
            batch = []
            for question in questions:
                opinion = random.Random(f"{number} {question['text']}")
                truth = opinion.random() < (RATES | KNOWN)[question["text"]]
                said = truth != (opinion.random() < 0.03)
                batch.append({"assignment": question["assignment"], "answer": said})
            given += worker.post(f"{API}/work/answers/", batch).json()["stored"]
            tasks.sweep()
        if api.get(f"{url}/").json()["status"] == "finished":
            break

    results = api.get(f"{url}/results/").json()
    assert (results["status"], results["up_to_date"]) == ("finished", True)
    assert set(results["selected"]) == {"item-3", "item-11"}
    assert results["anchor"] == "calibration"
    assert results["spent"] == given <= (goal["budget"] or given)
    assert {row["key"] for row in results["results"]} == set(RATES)
    assert all(row["low"] <= row["rate"] <= row["high"] for row in results["results"])
    assert api.get(f"{url}/rounds/").json()["results"][-1]["stop"]
