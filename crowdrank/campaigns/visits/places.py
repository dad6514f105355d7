"""The places of a panel or a team, which has room for `crowd_size` people.

A worker takes a place with their first questions, and the campaign is over when that many have
finished. Someone who falls silent before then gives their place up, so that another can have it:

- in a panel, always, since a participant who drops out is replaced;
- in a team, only if they responded to nothing, since a member may come back whenever they like.
"""

from datetime import datetime

from django.db.models import Count, Q, QuerySet

from crowdrank.campaigns.locking import assert_locked, saving_changes
from crowdrank.campaigns.models import Campaign, Worker
from crowdrank.campaigns.owner.attendance import attendance
from crowdrank.campaigns.rounds import scheduling


def take(campaign: Campaign, worker: Worker) -> None:
    """The worker is at work. A team member who had finished may be needed again.

    A participant who had finished stays so, since they have their code and are owed their pay.
    """
    finished_at = worker.finished_at if campaign.is_panel else None
    _set(campaign, worker, has_place=True, finished_at=finished_at)


def keep(worker: Worker, now: datetime) -> None:
    """The worker asked and was told to wait, which is not silence."""
    if worker.has_place and not worker.finished_at:
        worker.active_at = now


def finish(campaign: Campaign, worker: Worker, now: datetime) -> None:
    """Nothing more is needed from the worker. Skipping everything fills no place on a panel."""
    if campaign.is_panel and worker.only_skipped:
        _set(campaign, worker, has_place=False, finished_at=None)
    else:
        _set(campaign, worker, has_place=True, finished_at=worker.finished_at or now)


def _set(campaign: Campaign, worker: Worker, has_place: bool, finished_at: datetime | None) -> None:
    assert_locked(campaign)
    if campaign.crowd_size is None:
        return
    campaign.places_taken += has_place - worker.has_place
    campaign.places_finished += bool(finished_at) - bool(worker.finished_at)
    with saving_changes(worker):  # At once, since the next request of the group may look for it.
        worker.has_place, worker.finished_at = has_place, finished_at
    if campaign.status == Campaign.Status.RUNNING and campaign.all_have_finished:
        campaign.due = True  # The campaign ends when that estimate is stored.


def kept_from(campaign: Campaign, worker: Worker) -> int:
    """How many free places the worker cannot take, as they are kept for named members.

    Where every place has a name, anyone else has come by an invitation, to stand in for a member.
    """
    if worker.has_place or campaign.crowd_size is None or campaign.all_are_named:
        return 0
    names = {name.casefold() for name in campaign.expected_names}
    is_guest = names and worker.name.casefold() not in names
    return len(attendance(campaign).missing) if is_guest else 0


def revocable(campaign: Campaign) -> QuerySet[Worker]:
    """The workers who would lose their place by falling silent."""
    if campaign.crowd_size is None:
        return Worker.objects.none()
    return campaign.workers.filter(has_place=True).exclude(_earned(campaign))


def review(campaign: Campaign, absent: QuerySet[Worker]) -> None:
    """Leave workers who are not at work with a place exactly if they have earned one."""
    assert_locked(campaign)
    if campaign.crowd_size is None:
        return
    earned = _earned(campaign)
    gained = absent.filter(earned, has_place=False).update(has_place=True)
    lost = absent.filter(~earned, has_place=True).update(has_place=False, finished_at=None)
    if gained or lost:
        recount(campaign)


def recount(campaign: Campaign) -> None:
    assert_locked(campaign)
    counts = campaign.workers.filter(has_place=True).aggregate(
        taken=Count("pk"), finished=Count("finished_at")
    )
    campaign.places_taken, campaign.places_finished = counts["taken"], counts["finished"]


def are_done(campaign: Campaign, now: datetime) -> bool:
    """Whether all have finished, or all of a team have been and the rest are no longer awaited."""
    # A place that this transaction has freed still counts as taken in the stored row.
    if campaign.crowd_size is None or campaign.places_taken < campaign.crowd_size:
        return False
    given_up = Campaign.objects.filter(scheduling.team_has_left(now), pk=campaign.pk)
    return campaign.all_have_finished or given_up.exists()


def _earned(campaign: Campaign) -> Q:
    if campaign.is_panel:
        return Q(finished_at__isnull=False)
    return Q(items_seen__gt=0, left_out=False)
