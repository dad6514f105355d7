import json

import pytest
from django.core.management import call_command
from django.db import OperationalError
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from crowdrank.campaigns.errors import Busy
from crowdrank.campaigns.visits import serving
from tests.support.api import API, error_of, joined
from tests.support.campaigns import draft, running

NAMES = ["name", "question", "goal", "kind", "k", "budget", "key", "text", "url", "worker"]
NAMES += [
    "limit",
    "assignment",
    "answer",
    "seconds",
    "price_per_answer",
    "completion_url",
    "\ud800",
]
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "top-k", "link", "\0", "\udfff", "http://[", "NaN", "1e999", 10**400]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(NAMES), inner),
    max_leaves=8,
)


def send(client, path, text, method="post"):
    return getattr(client, method)(f"{API}/{path}", text, content_type="application/json")


@pytest.fixture
def doors(api, owner):
    campaign, editable = running(owner), draft(owner)
    worker = joined(campaign.join_key)
    return [
        (api, "campaigns/", "post"),
        (api, f"campaigns/{editable.pk}/", "patch"),
        (api, f"campaigns/{editable.pk}/items/", "post"),
        (api, f"campaigns/{editable.pk}/budget/", "post"),
        (worker, f"join/{campaign.join_key}/", "post"),
        (worker, "work/next/", "post"),
        (worker, "work/answers/", "post"),
    ]


@settings(
    derandomize=True,
    max_examples=15,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(body=VALUES)
def test_no_body_causes_a_server_error(doors, body):
    for client, path, method in doors:
        reply = send(client, path, json.dumps(body), method)
        if reply.status_code >= 300:
            error_of(reply, 400)


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("{", 400, "not valid JSON"),
        (b"\xff\xfe\xfd", 400, "not valid JSON"),
        ("[" * 100_000, 400, "nested too deeply"),
        ("null", 400, "must not be null"),
        ('{"worker": "\\ud800"}', 400, "urrogate"),
        ('{"worker": "a\\u0000"}', 400, "ull characters"),
        (" " * 300_000, 413, "over the limit"),
    ],
    ids=["truncated", "binary", "deep", "null", "surrogate", "nul", "large"],
)
def test_an_unusable_body_is_refused_with_the_cause(api, owner, text, status, message):
    reply = send(api, f"join/{draft(owner).join_key}/", text)
    assert message in error_of(reply, status)["message"]


def test_every_kind_of_error_has_the_one_shape(api, owner, monkeypatch):
    error_of(api.post(f"{API}/campaigns"), 404)
    error_of(api.get(f"{API}/campaigns/{10**30}/"), 404)
    error_of(api.put(f"{API}/campaigns/"), 405)
    error_of(api.post(f"{API}/campaigns/", "a=b", content_type="text/plain"), 415)
    worker = joined(running(owner).join_key)
    for error, status in (
        (OperationalError("secret"), 503),
        (Busy(), 503),
        (KeyError("secret"), 500),
    ):

        def fail(*args, error=error, **kwargs):
            raise error

        monkeypatch.setattr(serving, "ask", fail)
        reply = worker.post(f"{API}/work/next/")
        assert "secret" not in error_of(reply, status)["message"]
        assert ("Retry-After" in reply) == (status == 503)


def test_the_schema_is_valid_and_complete(tmp_path):
    path = tmp_path / "schema.json"
    options = {"validate": True, "fail_on_warn": True, "format": "openapi-json"}
    call_command("spectacular", file=str(path), **options)
    paths = json.loads(path.read_text())["paths"]
    assert paths[f"{API}/work/next/"]["post"]["security"] == [{"workerToken": []}]
    items = paths[f"{API}/campaigns/{{id}}/items/"]["post"]["requestBody"]
    assert items["content"]["application/json"]["schema"]["type"] == "array"
