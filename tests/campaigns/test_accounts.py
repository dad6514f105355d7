import pytest
from django.contrib.auth.models import User

from crowdrank.campaigns.accounts import create_owner
from crowdrank.campaigns.errors import Invalid


def test_an_owner_can_log_in_but_not_manage_accounts(db):
    user = create_owner("grace", "a long walk home")
    assert (user.is_staff, user.is_superuser) == (True, False)
    assert user.check_password("a long walk home")


@pytest.mark.parametrize(
    ("name", "password", "message"),
    [
        ("ada", "a long walk home", "already an account named ada"),
        ("two words", "a long walk home", "valid username"),
        ("grace", "short", "too short"),
        ("grace", "", "password: must not be empty"),
    ],
)
def test_a_bad_account_is_refused(owner, name, password, message):
    with pytest.raises(Invalid, match=message):
        create_owner(name, password)
    assert User.objects.count() == 1
