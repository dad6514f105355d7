from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.utils import timezone

from crowdrank.site import clients


def test_five_wrong_passwords_lock_that_name_from_that_address(client, owner, other_owner):
    for user in (owner, other_owner):
        user.set_password("right")
        user.save()

    def log_in(name, password, address="192.0.2.1"):
        client.cookies.clear()
        form = {"username": name, "password": password}
        return client.post("/admin/login/", form, REMOTE_ADDR=address).status_code

    assert [log_in("ada", "wrong") for _ in range(5)] == [200] * 4 + [429]
    assert log_in("ada", "right") == 429
    assert log_in("bob", "right") == log_in("ada", "right", "192.0.2.2") == 302
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert log_in("ada", "right") == 302


@pytest.mark.parametrize(
    ("proxies", "forwarded", "address"),
    [
        (0, "192.0.2.7", "127.0.0.1"),
        (1, "192.0.2.6, 192.0.2.7", "192.0.2.7"),
        (2, "192.0.2.5, 192.0.2.6, 192.0.2.7", "192.0.2.6"),
        (2, "", "127.0.0.1"),
        (1, "2001:db8::1:2", "2001:db8::"),
        (1, "::ffff:192.0.2.7", "192.0.2.7"),
        (1, "unknown", None),
    ],
)
def test_only_trusted_proxies_say_who_the_client_is(rf, settings, proxies, forwarded, address):
    settings.CROWDRANK_PROXIES = proxies
    assert clients.address(rf.get("/", HTTP_X_FORWARDED_FOR=forwarded)) == address
