import pytest


@pytest.fixture
def console(client, owner):
    """A client that is logged in as `owner`."""
    client.force_login(owner)
    return client
