"""The lock's rules. `test_races` has what needs several threads."""

from contextlib import suppress
from decimal import Decimal

import pytest

from crowdrank.campaigns.locking import locked, mark_changed
from crowdrank.campaigns.rounds import demand
from tests.support.campaigns import draft, fresh, running


def test_changes_are_saved_at_the_end_and_undone_by_an_error(owner):
    campaign = draft(owner)
    with locked(campaign.pk) as own:
        own.name = "Kept"
    with suppress(KeyError), locked(campaign.pk) as own:
        own.name = "Lost"
        own.questions.all().delete()
        raise KeyError
    assert (fresh(campaign).name, campaign.questions.count()) == ("Kept", 10)


@pytest.mark.parametrize("price", ["0.05", "3", "0.0001", "99999999.9999"])
def test_the_locked_campaign_is_what_the_orm_reads(owner, price):
    campaign = fresh(running(owner, price_per_answer=Decimal(price), confidence=0.9))
    with locked(campaign.pk) as own:
        own.full_clean()
    for field in campaign._meta.concrete_fields:
        ours, theirs = getattr(own, field.attname), getattr(campaign, field.attname)
        assert (ours, type(ours)) == (theirs, type(theirs))


def test_the_lock_cannot_be_nested(owner):
    one, other = draft(owner), draft(owner)
    for inner in (one, other):
        with locked(one.pk), pytest.raises(RuntimeError, match="nested"), locked(inner.pk):
            pass


@pytest.mark.parametrize("service", [mark_changed, demand.clear])
def test_a_service_needs_the_copy_that_the_open_lock_gave(owner, service):
    campaign = running(owner)
    with locked(campaign.pk) as own, pytest.raises(RuntimeError, match="inside locked"):
        service(campaign)
    with pytest.raises(RuntimeError, match="inside locked"):
        service(own)
