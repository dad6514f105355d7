"""`crowdrank serve` and its neighbours, with no settings."""

import contextlib
import re
import socket
import stat
import sys

import httpx
import pytest

from tests.faults.crowd import Crowd

pytestmark = pytest.mark.xdist_group("faults")


def test_the_generated_password_opens_the_admin_site(embedded):
    Crowd(embedded)
    assert stat.S_IMODE((embedded.home / "secret_key").stat().st_mode) == 0o600
    with httpx.Client(
        base_url=embedded.url, follow_redirects=True, trust_env=False, timeout=120
    ) as browser:
        login = browser.get("/")
        form = {"username": "ada", "password": embedded.password}
        browser.post(login.url, data=form | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
        page = browser.get("/admin/campaigns/campaign/").text
        assert "Jokes" in page
        assert browser.get(re.search(r'"(/static/[^"]+\.css)"', page)[1]).status_code == 200


@pytest.mark.skipif(sys.platform != "linux", reason="it relies on an option of Linux's sockets")
def test_connections_that_say_nothing_hold_no_thread(embedded):
    with contextlib.ExitStack() as stack:
        for _ in range(200):
            stack.enter_context(socket.create_connection(("127.0.0.1", embedded.port)))
        assert embedded.is_ready()
