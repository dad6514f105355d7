import io

import pytest
from rest_framework.test import APIClient

from crowdrank.tables import limits
from tests.support.api import API, client_for, error_of
from tests.support.campaigns import draft, fresh
from tests.tables.helpers import FIXTURES
from tests.transfer.helpers import half_way


def upload(api, path, data, **form):
    return api.post(f"{API}/{path}/", {"file": io.BytesIO(data), **form}, format="multipart")


def test_import_items(api, owner):
    campaign, data = draft(owner, items=0), (FIXTURES / "items.csv").read_bytes()
    path = f"campaigns/{campaign.pk}/import/items"
    assert upload(api, path, data, preview=True).status_code == 200
    reply = upload(api, path, data)
    assert (reply.status_code, reply.json()["questions"]) == (201, 5)


def test_import_answers_with_options(api, owner):
    campaign, data = draft(owner, items=0), b"item,worker,answer\na,x,5\nb,x,4\nc,x,2\n"
    path = f"campaigns/{campaign.pk}/import/answers"
    assert "row 2, column 'answer'" in error_of(upload(api, path, data), 400)["message"]
    assert "yess" in error_of(upload(api, path, data, yess="4"), 400)["message"]
    reply = upload(api, path, data, yes=["4", "5"], known=io.BytesIO(b"item,answer\nc,no\n"))
    assert (reply.status_code, reply.json()["responses"]) == (201, 3)
    assert (campaign.responses.filter(answer=True).count(), fresh(campaign).known_no_count) == (
        2,
        1,
    )


def test_uploads_that_are_refused(api, owner, monkeypatch):
    path = f"campaigns/{draft(owner).pk}/import/answers"
    error_of(api.post(f"{API}/{path}/", {"file": "text"}), 415)
    assert "file" in error_of(api.post(f"{API}/{path}/", {}, format="multipart"), 400)["message"]
    monkeypatch.setattr(limits, "BYTES", 100)
    assert error_of(upload(api, path, b"x" * 2 * limits.MB), 413)["code"] == "too_large"


def test_export_streams(api, owner):
    campaign = half_way(owner)
    path = f"{API}/campaigns/{campaign.pk}/export"
    reply = api.get(f"{path}/responses/", HTTP_ACCEPT="text/csv")
    assert reply["Content-Disposition"] == 'attachment; filename="jokes-responses.csv"'
    assert reply.getvalue().count(b"\r\n") == campaign.response_count + 1
    assert api.get(f"{path}/results/?format=xlsx").getvalue().startswith(b"PK")
    assert "format must be" in error_of(api.get(f"{path}/results/?format=doc"), 400)["message"]
    assert "table must be" in error_of(api.get(f"{path}/secrets/"), 400)["message"]


def test_an_archive_moves_between_owners(api, owner, other_owner):
    campaign, other = half_way(owner), client_for(other_owner)
    data = api.get(f"{API}/campaigns/{campaign.pk}/archive/").getvalue()
    reply = upload(other, "archives", data)
    assert (reply.status_code, reply.json()["status"]) == (201, "paused")
    theirs = other.get(f"{API}/campaigns/{reply.json()['id']}/results/").json()
    ours = api.get(f"{API}/campaigns/{campaign.pk}/results/").json()
    assert theirs == {**ours, "status": "paused"}
    error_of(upload(other, "archives", b"nonsense"), 400)


@pytest.mark.parametrize("route", ["import/items", "import/answers", "export/items", "archive"])
def test_only_the_owner_gets_in(owner, other_owner, route):
    path = f"campaigns/{draft(owner).pk}/{route}"
    for client, status in ((APIClient(), 401), (client_for(other_owner), 404)):
        importing = route.startswith("import")
        error_of(upload(client, path, b"a") if importing else client.get(f"{API}/{path}/"), status)
