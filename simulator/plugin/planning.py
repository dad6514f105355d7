"""Starting a budget plan, and keeping it going."""

import logging
import threading
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import connection
from django.utils import timezone
from kombu.exceptions import OperationalError

from crowdrank.campaigns.locking import locked
from crowdrank.campaigns.models import Campaign
from simulator.plugin import child, sizing, stepping, tasks
from simulator.plugin.models import BudgetPlan

logger = logging.getLogger(__name__)

STALLED_SECONDS = 60

_turn = threading.Lock()


def begin(campaign: Campaign, asked: dict[str, Any]) -> BudgetPlan:
    """Replace the campaign's plan. `asked` holds `items`, `crowd`, `rates` and `accuracy`."""
    basis = sizing.scenario_for(campaign, asked["items"], asked["crowd"], asked["rates"])
    with locked(campaign.pk):
        BudgetPlan.objects.filter(campaign=campaign).delete()
        plan = BudgetPlan.objects.create(
            campaign=campaign,
            asked=asked,
            basis=basis.settings,
            scenario=sizing.shrunk(basis).settings,
            target=asked["accuracy"] / 100,
        )
    dispatch(plan.pk)
    return plan


def is_outdated(plan: BudgetPlan, campaign: Campaign) -> bool:
    asked = plan.asked
    now = sizing.scenario_for(campaign, asked["items"], asked["crowd"], asked["rates"])
    return now.settings != plan.basis


def revive(plan: BudgetPlan) -> None:
    """Go on with a plan whose process died or whose message was lost."""
    now = timezone.now()
    if not plan.finished and now - plan.touched_at > timedelta(seconds=STALLED_SECONDS):
        untouched = BudgetPlan.objects.filter(pk=plan.pk, touched_at=plan.touched_at)
        if untouched.update(touched_at=now):
            dispatch(plan.pk)


def dispatch(plan_id: int) -> None:
    """To a Celery worker or, with no broker in reach, to a child of this process."""
    if settings.CELERY_BROKER_URL:
        try:
            tasks.plan_budget.apply_async([plan_id], retry=False)
            return
        except OperationalError as error:
            logger.warning("The broker is out of reach, so the plan runs here: %s", error)
    threading.Thread(target=_drive, args=[plan_id], name="budget-plan", daemon=True).start()


def _drive(plan_id: int) -> None:
    with _turn:  # One simulation at a time for each web process.
        try:
            if BudgetPlan.objects.filter(pk=plan_id, finished=False).exists():
                with child.started() as run:
                    while stepping.step(plan_id, run):
                        pass
        finally:
            connection.close()
