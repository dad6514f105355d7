"""In-process API clients."""

from rest_framework.test import APIClient

from crowdrank.campaigns.tokens import create_api_token

API = "/api/v1"


def bearing(token):
    client = APIClient()
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {token}")
    return client


def client_for(owner):
    return bearing(create_api_token(owner, "tests")[1])


def joined(join_key, worker="w1"):
    """A client with that worker's token."""
    reply = APIClient().post(f"{API}/join/{join_key}/", {"worker": worker})
    assert reply.status_code == 200, reply.content
    return bearing(reply.json()["token"])


def error_of(reply, status):
    assert reply.status_code == status, reply.content
    error = reply.json()["error"]
    assert set(error) == {"code", "message", "details"}
    return error
