import pytest

from crowdrank.campaigns.models import Campaign
from tests.support.campaigns import draft, fresh, run_to_end, running

LIST = "/admin/campaigns/campaign/"
FORM = {
    "name": "Lunch",
    "question": "Would you eat it?",
    "goal_kind": "top-k",
    "k": 1,
    "budget": 50,
    "channel": "general",
    "policy": "adaptive",
    "estimator": "likelihood",
    "new_items": "Soup\r\n\r\nSalad\r\nPie",
    "known_no": "Gravel",
}


@pytest.fixture
def browser(client, owner):
    client.force_login(owner)
    return client


def test_an_owner_creates_and_starts_a_campaign(browser, owner):
    assert browser.get(f"{LIST}add/").status_code == 200
    assert browser.post(f"{LIST}add/", FORM).status_code == 302
    campaign = Campaign.objects.get()
    assert (campaign.owner, campaign.item_count, campaign.known_no_count) == (owner, 3, 1)
    reply = browser.post(LIST, {"action": "start", "_selected_action": campaign.pk}, follow=True)
    assert "Lunch is running." in reply.text


@pytest.mark.parametrize(
    ("change", "message"),
    [({"new_items": "Soup\nSoup"}, "twice"), ({"budget": ""}, "needs k and a budget")],
)
def test_a_bad_form_says_why_and_stores_nothing(browser, change, message):
    assert message in browser.post(f"{LIST}add/", FORM | change).text
    assert not Campaign.objects.exists()


def test_a_running_campaign_is_renamed_and_given_items(browser, owner):
    campaign = running(owner)
    reply = browser.post(f"{LIST}{campaign.pk}/change/", {"name": "Puns", "new_items": "Pun"})
    assert reply.status_code == 302
    assert (fresh(campaign).name, fresh(campaign).item_count) == ("Puns", 11)


def test_the_page_shows_the_leaders(browser, owner):
    campaign = run_to_end(running(owner, budget=40, policy="uniform"))
    page = browser.get(f"{LIST}{campaign.pk}/change/").text
    assert page.index("<td>item-0") < page.index("<td>item-5")
    assert campaign.join_key in page


def test_owners_are_kept_apart(browser, other_owner):
    theirs = draft(other_owner, name="Secret plan")
    for path in ("", f"{theirs.pk}/change/", f"{theirs.pk}/history/"):
        assert "Secret plan" not in browser.get(LIST + path, follow=True).text
    browser.post(LIST, {"action": "start", "_selected_action": theirs.pk})
    assert fresh(theirs).status == "draft"
    assert browser.get("/admin/auth/user/").status_code == 403
