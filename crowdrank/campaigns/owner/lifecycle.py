"""What an owner does with a campaign. Each service returns the campaign as it then stands."""

from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import transaction
from django.utils import timezone

from crowdrank.campaigns import media, sql
from crowdrank.campaigns.errors import Conflict, Invalid
from crowdrank.campaigns.judges.estimates import judges_seen
from crowdrank.campaigns.locking import assert_locked, locked, mark_changed
from crowdrank.campaigns.models import (
    Campaign,
    Consent,
    Judgment,
    MediaFailure,
    Response,
    WorkerToken,
)
from crowdrank.campaigns.models.campaign import MAX_COUNT
from crowdrank.campaigns.owner.attendance import attendance
from crowdrank.campaigns.owner.questions import ITEM_FIELDS, add_questions
from crowdrank.campaigns.rounds import demand, ending, refresh
from crowdrank.campaigns.text import check_text
from crowdrank.campaigns.visits import leases, places
from crowdrank.campaigns.webhooks import addresses
from crowdrank.engine.errors import check_count
from crowdrank.tables import Item

Status = Campaign.Status

DRAFT_SETTINGS = (
    *("question", "goal_kind", "budget", "k", "confidence", "tolerance", "lower", "upper", "error"),
    *("channel", "policy", "estimator", "seed"),
)
"""Fixed once the campaign starts, though `raise_budget` can lift the budget."""

CROWD_SETTINGS = ("crowd_kind", "crowd_size", "crowd_visit")
"""Fixed once the campaign starts, though `resize` can change the number of places."""

LIVE_SETTINGS = (
    *("name", "instructions", "language", "yes_label", "no_label", "markdown", "consent_text"),
    *("screening", "min_visit", "max_visit", "lease_seconds", "round_seconds", "team_names"),
    *("price_per_answer", "price_per_participant", "currency", "suggestions_per_worker"),
    *("completion_code", "completion_url", "screened_out_code", "screened_out_url"),
    *("declined_code", "declined_url", "invite_only", "webhook_url"),
    *("public_results", "results_while_running"),
)
"""Can be changed at any time."""

SETTINGS = DRAFT_SETTINGS + CROWD_SETTINGS + LIVE_SETTINGS


def create(owner: User, **settings: Any) -> Campaign:
    """A draft. `settings` are fields named in `SETTINGS`."""
    campaign = Campaign(owner=owner)
    _apply(campaign, settings)
    campaign.save()
    return campaign


def edit(campaign: Campaign, **settings: Any) -> Campaign:
    with locked(campaign.pk) as campaign:
        if campaign.status != Status.DRAFT:
            for name in DRAFT_SETTINGS + CROWD_SETTINGS:
                if name in settings and settings[name] != getattr(campaign, name):
                    raise Conflict("wrong_status", f"{name} is fixed once a campaign has started")
        design = campaign.design()
        _apply(campaign, settings)
        if campaign.crowd() != design.crowd:  # Imported workers may be members of a team.
            campaign.workers.update(has_place=False)
            places.review(campaign, campaign.workers.all())
            places.recount(campaign)
        if campaign.design() != design:
            mark_changed(campaign)
    return campaign


def start(campaign: Campaign) -> Campaign:
    """Open round one: at once, or in the background if there is something to estimate from."""
    with locked(campaign.pk) as campaign:
        if campaign.status == Status.RUNNING:
            return campaign
        _require(campaign, "started", Status.DRAFT)
        if not campaign.item_count:
            raise Conflict("no_items", "add at least one item before starting the campaign")
        campaign.status, campaign.started_at = Status.RUNNING, timezone.now()
        mark_changed(campaign)
        if not (campaign.response_count or judges_seen(campaign)):
            refresh.open_first(campaign)
    return campaign


def pause(campaign: Campaign) -> Campaign:
    """Hand out no more questions. Those already leased can still be answered."""
    with locked(campaign.pk) as campaign:
        _require(campaign, "paused", Status.RUNNING, Status.PAUSED)
        campaign.status = Status.PAUSED
        campaign.due = not campaign.up_to_date
    return campaign


def resume(campaign: Campaign) -> Campaign:
    with locked(campaign.pk) as campaign:
        _require(campaign, "resumed", Status.PAUSED, Status.RUNNING)
        if campaign.status == Status.PAUSED:
            ending.run_again(campaign)
    return campaign


def raise_budget(campaign: Campaign, budget: int) -> Campaign:
    """Set a higher total. A campaign that ran to the end of its budget runs again."""
    with locked(campaign.pk) as campaign:
        if set_higher_budget(campaign, budget) and campaign.status == Status.FINISHED:
            _run_again_with_more(campaign, "budget")
    return campaign


def set_higher_budget(campaign: Campaign, budget: int) -> bool:
    """Whether that is a change."""
    assert_locked(campaign)
    if budget == campaign.budget:
        return False
    check_count("budget", budget, 1)
    if budget > MAX_COUNT:
        raise Invalid(f"must be at most {MAX_COUNT:,}", "budget")
    if budget < (least := campaign.budget or campaign.spent + campaign.leased):
        raise Invalid(f"can only be raised, so it must be at least {least:,}", "budget")
    campaign.budget = budget
    mark_changed(campaign)
    return True


def resize(campaign: Campaign, size: int) -> Campaign:
    """Change the number of places of a panel or a team, to no fewer than are taken.

    With more, one that ended with its last person runs again. With fewer, it no longer waits for
    those who have not come, and a team's result becomes that of the smaller team.
    """
    check_count("size", size, 1)
    with locked(campaign.pk) as campaign:
        if campaign.crowd_size is None:
            raise Conflict("no_places", "only a panel or a team has a number of places")
        leases.expire(campaign, timezone.now())
        if size < campaign.places_taken:
            raise Invalid(f"must be at least {campaign.places_taken:,}, the places taken", "size")
        if size == campaign.crowd_size:
            return campaign
        grows = size > campaign.crowd_size
        _apply(campaign, {"crowd_size": size, "team_names": _names_that_fit(campaign, size)})
        mark_changed(campaign)
        if grows and campaign.status == Status.FINISHED:
            _run_again_with_more(campaign, "places")
    return campaign


def _names_that_fit(campaign: Campaign, size: int) -> str:
    """The team's names, less those of absent members for whom no place is left."""
    missing = attendance(campaign).missing
    given_up = missing[size - campaign.places_taken :]
    return "\n".join(name for name in campaign.expected_names if name not in given_up)


def _run_again_with_more(campaign: Campaign, what: str) -> None:
    # A larger team has other shares, so what was settled for the smaller one no longer is.
    if campaign.stop_reason == "owner" or (campaign.stop_reason == "settled" and what == "budget"):
        why = "is settled" if campaign.stop_reason == "settled" else "was finished by hand"
        raise Conflict(
            "wrong_status", f"the campaign {why}: more {what} would go unused, unless you reopen it"
        )
    ending.run_again(campaign)


def finish(campaign: Campaign) -> Campaign:
    """Stop asking. The final result follows in the background: see `Campaign.up_to_date`."""
    with locked(campaign.pk) as campaign:
        if campaign.status == Status.FINISHED:
            return campaign
        _require(campaign, "finished", Status.RUNNING, Status.PAUSED)
        ending.finish(campaign, "owner")
        mark_changed(campaign)
    return campaign


def duplicate(campaign: Campaign, owner: User) -> Campaign:
    """A draft of `owner`'s with the same settings and unretired questions, and no responses."""
    settings = Campaign.objects.values(*SETTINGS).get(pk=campaign.pk)
    rows = campaign.questions.filter(retired=False).order_by("index", "id")
    questions = [Item(**row) for row in rows.values(*ITEM_FIELDS)]
    own = {"name": f"{settings['name'][:193]} (copy)", "public_results": False}
    with transaction.atomic():
        copy = create(owner, **(settings | own))
        return add_questions(copy, questions)


def delete(campaign: Campaign) -> None:
    """Remove the campaign and everything in it."""
    with locked(campaign.pk) as campaign:
        uploads = media.urls_of(campaign.questions.all())
        # Children first, table by table: Django's cascade would load every row into memory.
        demand.clear(campaign)
        Response.objects.filter(campaign=campaign).delete()
        Judgment.objects.filter(judge__campaign=campaign).delete()
        Consent.objects.filter(worker__campaign=campaign).delete()
        MediaFailure.objects.filter(worker__campaign=campaign).delete()
        campaign.suggestions.all().delete()
        campaign.assignments.all().delete()
        WorkerToken.objects.filter(worker__campaign=campaign).delete()
        for table in ("campaigns_question", "campaigns_worker"):
            sql.run(f"DELETE FROM {table} WHERE campaign_id = %s", [campaign.pk])
        Campaign.objects.filter(pk=campaign.pk).delete()
    media.delete_unused(uploads)


def share(campaign: Campaign, username: str) -> User:
    """Let another account see and run the campaign."""
    check_text("username", username, 150)
    accounts = User.objects.filter(is_active=True)
    user = (
        accounts.filter(username=username) or accounts.filter(username__iexact=username)
    ).first()
    if user is None:
        raise Invalid(f"there is no account named {username}", "username")
    if user.pk == campaign.owner_id:
        raise Invalid(f"{username} owns the campaign", "username")
    with locked(campaign.pk):
        campaign.shared_with.add(user)
    return user


def unshare(campaign: Campaign, user: User) -> None:
    with locked(campaign.pk):
        campaign.shared_with.remove(user)


def _require(campaign: Campaign, verb: str, *allowed: str) -> None:
    if campaign.status not in allowed:
        raise Conflict("wrong_status", f"a {campaign.status} campaign cannot be {verb}")


def _apply(campaign: Campaign, settings: dict[str, Any]) -> None:
    webhook_url = campaign.webhook_url
    for name, value in settings.items():
        if name not in SETTINGS:
            raise Invalid("is not a setting of a campaign", name)
        if isinstance(value, str):
            most = getattr(Campaign._meta.get_field(name), "max_length", None) or 100
            check_text(name, value, most, blank=name not in ("name", "question"))
        setattr(campaign, name, value)
    others = [field.name for field in Campaign._meta.fields if field.name not in SETTINGS]
    try:
        campaign.clean_fields(exclude=others)
        campaign.clean()
    except ValidationError as error:
        errors = error.message_dict if hasattr(error, "error_dict") else {}
        field, messages = next(iter(errors.items()), (NON_FIELD_ERRORS, error.messages))
        raise Invalid(messages[0], None if field == NON_FIELD_ERRORS else field) from error
    if campaign.webhook_url != webhook_url:
        addresses.check_url(campaign.webhook_url)
