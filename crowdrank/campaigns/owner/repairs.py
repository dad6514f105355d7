"""How an owner puts a campaign right. Each repair deletes nothing, is recorded, and can be undone.

Each service returns its entry in the campaign's history, or None if there was nothing to change.
The result is computed again in the background, and the entry then shows what became of the
selection.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from django.contrib.auth.models import User

from crowdrank.campaigns import sql
from crowdrank.campaigns.errors import Conflict, Invalid
from crowdrank.campaigns.locking import locked, mark_changed
from crowdrank.campaigns.models import Campaign, Change, Ranking
from crowdrank.campaigns.owner import corrections, lifecycle
from crowdrank.campaigns.owner.corrections import QuestionEdit
from crowdrank.campaigns.rounds import ending
from crowdrank.campaigns.visits import leases
from crowdrank.engine.selection.wording import counted
from crowdrank.tables.summary import listed

Action, Status = Change.Action, Campaign.Status

_NAMED = 5
"""How many keys or ids a summary spells out."""


def edit_questions(
    campaign: Campaign, edits: Sequence[QuestionEdit], by: User | None
) -> Change | None:
    """Correct known answers, and retire questions or bring them back. All of them, or none.

    Workers who were screened out by a changed question are readmitted, and a campaign that was
    paused because its known answers were disputed runs again.
    """
    with locked(campaign.pk) as campaign:
        return _edit_questions(campaign, edits, by)


def set_left_out(
    campaign: Campaign, worker_ids: Iterable[int], left_out: bool, by: User | None
) -> Change | None:
    """Leave workers' responses out of the estimates, or put them back.

    While left out they can neither get nor answer questions, since the budget would pay for
    answers that go unused.
    """
    with locked(campaign.pk) as campaign:
        indices: list[int] = []
        for chunk in sql.chunks(sorted(set(worker_ids))):
            found = dict(campaign.workers.filter(pk__in=chunk).values_list("pk", "index"))
            if missing := set(chunk) - found.keys():
                raise Invalid(f"the campaign has no worker {min(missing)}", "workers")
            indices += found.values()
        return _set_left_out(campaign, indices, left_out, by)


def leave_out_flagged(campaign: Campaign, code: str, by: User | None) -> Change | None:
    """Leave out the workers whom the result's warning with that code names.

    Of several such warnings, only those that could change the selection count, if any could.
    """
    with locked(campaign.pk) as campaign:
        result = Ranking.objects.result(campaign.pk)
        warnings = [w for w in result.warnings if w.code == code and w.workers] if result else []
        if not warnings:
            raise Conflict("no_warning", f"the result has no {code!r} warning that names workers")
        warnings = [warning for warning in warnings if warning.blocking] or warnings
        indices = sorted({index for warning in warnings for index in warning.workers})
        return _set_left_out(campaign, indices, True, by)


def reopen(campaign: Campaign, by: User | None, budget: int | None = None) -> Change | None:
    """Run a finished or paused campaign again, with a higher total budget if one is given."""
    with locked(campaign.pk) as campaign:
        if budget is not None:
            lifecycle.set_higher_budget(campaign, budget)
        return _reopen(campaign, by)


def undo(change: Change, by: User | None) -> Change | None:
    """Restore what the change replaced. That is a change too, so it can be undone in turn."""
    with locked(change.campaign_id) as campaign:
        if not campaign.changes.filter(pk=change.pk, undone=False).update(undone=True):
            return None
        former = change.former
        if change.action == Action.QUESTIONS:
            return _edit_questions(campaign, former["edits"], by)
        if change.action == Action.WORKERS:
            return _set_left_out(campaign, former["workers"], former["left_out"], by)
        if change.action == Action.FINISH:
            return _reopen(campaign, by)
        if campaign.status == Status.FINISHED:
            return None
        ending.finish(campaign, former["stop_reason"])
        return _record(campaign, Action.FINISH, by, "Finished the campaign again.")


def _edit_questions(
    campaign: Campaign, edits: Sequence[QuestionEdit], by: User | None
) -> Change | None:
    screened_out = campaign.workers.filter(screened_out=True)
    turned_away = screened_out.count()
    if not (reverse := corrections.apply(campaign, edits)):
        return None
    if campaign.key_changed and campaign.stop_reason == Campaign.DISPUTED:
        ending.run_again(campaign)
    known = {edit["key"]: edit.get("known_answer") for edit in edits}
    changed = [edit["key"] for edit in reverse if "known_answer" in edit]
    keys = {
        "Made yes the known answer of": [key for key in changed if known[key] is True],
        "Made no the known answer of": [key for key in changed if known[key] is False],
        "Removed the known answer of": [key for key in changed if known[key] is None],
        "Retired": [edit["key"] for edit in reverse if edit.get("retired") is False],
        "Brought back": [edit["key"] for edit in reverse if edit.get("retired")],
    }
    summary = " ".join(f"{verb} {listed(some, _NAMED)}." for verb, some in keys.items() if some)
    if readmitted := turned_away - screened_out.count():
        summary += f" Readmitted {counted(readmitted, 'worker')}, whose visit had ended early."
    return _record(campaign, Action.QUESTIONS, by, summary, edits=reverse)


def _set_left_out(
    campaign: Campaign, indices: Sequence[int], left_out: bool, by: User | None
) -> Change | None:
    changed: list[int] = []
    for chunk in sql.chunks(indices):
        differing = campaign.workers.filter(index__in=chunk).exclude(left_out=left_out)
        found = list(differing.values_list("index", flat=True))
        workers = campaign.workers.filter(index__in=found)
        workers.update(left_out=left_out)
        leases.release(campaign, workers)
        changed += found
    if not changed:
        return None
    # The summary names nobody, so that erasing a worker leaves no trace of their id.
    count = counted(len(changed), "worker")
    summary = f"Left out {count}." if left_out else f"Put back {count}."
    return _record(campaign, Action.WORKERS, by, summary, workers=changed, left_out=not left_out)


def _reopen(campaign: Campaign, by: User | None) -> Change | None:
    if campaign.status == Status.DRAFT:
        raise Conflict("wrong_status", "a draft campaign cannot be reopened: start it")
    if campaign.status != Status.FINISHED:
        if campaign.status == Status.PAUSED:
            ending.run_again(campaign)
        return None
    if campaign.spent == campaign.budget:
        raise Conflict("no_budget", "the budget is spent: raise it to go on")
    if campaign.is_panel and campaign.all_have_finished:
        raise Conflict("no_places", "every participant has finished: add places to go on")
    if campaign.crowd_kind == Campaign.CrowdKind.TEAM:  # More may be needed from any member.
        campaign.workers.update(finished_at=None)
        campaign.places_finished = 0
    stop_reason = campaign.stop_reason
    ending.run_again(campaign)
    return _record(campaign, Action.REOPEN, by, "Reopened the campaign.", stop_reason=stop_reason)


def _record(
    campaign: Campaign, action: Change.Action, by: User | None, summary: str, **former: Any
) -> Change:
    result = Ranking.objects.result(campaign.pk)
    mark_changed(campaign)
    campaign.due = campaign.due or result is not None
    # Where no estimate is to follow, the change has no effect to wait for.
    effect: list[str] | None = None if campaign.due else []
    return campaign.changes.create(
        action=action,
        by=by.get_username() if by else "",
        summary=summary,
        former=former,
        selected_before=result.selected.tolist() if result else [],
        revision=campaign.revision,
        entered=effect,
        dropped=effect,
    )
