"""Admitting a worker to a campaign."""

import secrets
from dataclasses import dataclass

from django.utils.crypto import salted_hmac

from crowdrank.campaigns import grouping, sql, tokens
from crowdrank.campaigns.errors import Forbidden
from crowdrank.campaigns.locking import locked, saving_changes
from crowdrank.campaigns.models import Campaign, Worker
from crowdrank.campaigns.models.worker import MAX_NAME
from crowdrank.campaigns.owner import invitations
from crowdrank.campaigns.owner.attendance import attendance
from crowdrank.campaigns.text import check_text
from crowdrank.campaigns.tokens import Bearer, Onlooker
from crowdrank.campaigns.visits import consent


@dataclass(frozen=True)
class Arrival:
    """What is known of someone who opens a campaign's link."""

    name: str | None = None
    """The id that they claim. With none, one is made up."""
    invite: str | None = None
    """A signed invitation, whose id takes the place of `name`."""
    network: str | None = None
    """The block of addresses that they come from. Only a keyed hash of it is stored."""
    study_id: str = ""
    session_id: str = ""
    consent: str = ""
    """The version of the consent wording that they agreed to."""


def find_campaign(join_key: str) -> Campaign:
    if campaign := sql.first(Campaign, "join_key = %s", [join_key]):
        return campaign
    raise Campaign.DoesNotExist("there is no campaign with that join key")


def admit(campaign: Campaign, arrival: Arrival) -> tuple[Worker, str]:
    """The worker, new or returning, and a fresh token.

    A newcomer to a finished campaign is only an onlooker, and the worker returned is not stored.
    A panel does store them, since the owner may still owe them a decision on their pay.
    """
    name = _name(campaign, arrival)
    for field in ("study_id", "session_id"):
        check_text(field, getattr(arrival, field), MAX_NAME, blank=True)
    return grouping.submit(campaign.pk, _admit_each, (name, arrival), sender=name)


def _admit_each(campaign: Campaign, named: list[tuple[str, Arrival]]) -> list[tuple[Worker, str]]:
    return [_admit(campaign, name, arrival) for name, arrival in named]


def _admit(campaign: Campaign, name: str, arrival: Arrival) -> tuple[Worker, str]:
    worker = sql.first(Worker, "campaign_id = %s AND name = %s", [campaign.pk, name])
    if worker is not None:
        tokens.drop_old_worker_tokens(worker)
        with saving_changes(worker):  # Prolific gives a second attempt a new submission.
            worker.study_id = arrival.study_id or worker.study_id
            worker.session_id = arrival.session_id or worker.session_id
    elif campaign.takes_no_newcomers:
        return Worker(name=name), tokens.onlooker_token(campaign, name)
    else:
        if not arrival.invite:
            _check_kept_places(campaign, name)
        worker = _enrol(campaign, name, arrival)
    consent.record(campaign, worker, arrival.consent)
    return worker, tokens.create_worker_token(worker)


def welcome_back(secret: str, network: str | None) -> Bearer | Onlooker | None:
    """Whom an onlooker's token names. If the campaign runs again, they now become a worker."""
    onlooker = tokens.find_onlooker(secret)
    if onlooker is None or onlooker.campaign.takes_no_newcomers:
        return onlooker
    if onlooker.campaign.consent_text or onlooker.campaign.expected_names:
        return None  # They must join again, which checks these.
    with locked(onlooker.campaign.pk) as campaign:
        if tokens.find_worker(secret) is None:  # Another request of theirs may have come first.
            worker = campaign.workers.filter(name=onlooker.name).first()
            worker = worker or _enrol(campaign, onlooker.name, Arrival(network=network))
            tokens.create_worker_token(worker, secret)
    return tokens.find_worker(secret)


def _name(campaign: Campaign, arrival: Arrival) -> str:
    if arrival.invite:
        return invitations.invited(campaign, arrival.invite)
    if campaign.invite_only:
        raise Forbidden("invite_required", "this campaign is by invitation: use your own link")
    if arrival.name is None:
        return f"anon-{secrets.token_hex(12)}"
    check_text("worker", arrival.name, MAX_NAME)
    members = {name.casefold(): name for name in campaign.expected_names}
    return members.get(arrival.name.casefold(), arrival.name)


def _check_kept_places(campaign: Campaign, name: str) -> None:
    """Refuse a stranger who would take the place of a named member of the team."""
    if campaign.crowd_size and campaign.expected_names and name not in campaign.expected_names:
        present = attendance(campaign)
        if present.free_places <= len(present.missing):
            raise Forbidden("invite_required", "each member of the team has a link: use your own")


def _enrol(campaign: Campaign, name: str, arrival: Arrival) -> Worker:
    campaign.worker_count += 1
    return Worker.objects.create(
        campaign=campaign,
        name=name,
        index=campaign.worker_count - 1,
        network=_network_hash(campaign, arrival.network) if arrival.network else "",
        study_id=arrival.study_id,
        session_id=arrival.session_id,
    )


def _network_hash(campaign: Campaign, network: str) -> str:
    """Keyed by the campaign and by the site's secret key, which is not in the database.

    So two campaigns cannot be matched up, and a copy of the database cannot be searched for a
    network by trying them all.
    """
    return salted_hmac(campaign.invite_secret, network, algorithm="sha256").hexdigest()[:16]
