"""The budget planner's page."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from crowdrank.campaigns.models import Campaign
from crowdrank.console import pages, refusals
from simulator.plugin import planning
from simulator.plugin.forms import PlanForm
from simulator.plugin.models import BudgetPlan


def page(request: HttpRequest, campaign: Campaign) -> HttpResponse:
    plan = BudgetPlan.objects.filter(campaign=campaign).defer("outcomes").first()
    form = PlanForm(request.POST or None, campaign, plan.asked if plan else {})
    if form.is_valid():
        with refusals.as_form_error(form):
            planning.begin(campaign, form.cleaned_data)
            return pages.go_back(request)
    context = {}
    if plan:
        planning.revive(plan)
        context = _figures(plan, campaign)
    if pages.is_partial(request):
        return render(request, "simulator/forecast.html", {"campaign": campaign, **context})
    return pages.render_tab(
        request, campaign, "planner", "simulator/planner.html", form=form, **context
    )


def _figures(plan: BudgetPlan, campaign: Campaign) -> dict[str, Any]:
    """The simulation's budgets, for the campaign's number of items."""
    budget = plan.budget and round(plan.budget * plan.scale)
    rungs = [
        {
            "budget": rung["budget"] * plan.scale,
            "per_item": rung["budget"] / plan.scenario["items"],
            "spent": rung["spent"] * plan.scale,
            "accuracy": rung["accuracy"],
            "low": rung["accuracy"] - rung["error"],
            "high": rung["accuracy"] + rung["error"],
            "enough": rung["accuracy"] >= plan.target,
        }
        for rung in plan.rungs
    ]
    draft = campaign.status == Campaign.Status.DRAFT
    raisable = campaign.stop_reason not in ("owner", "settled") and campaign.budget
    return {
        "plan": plan,
        "rungs": rungs,
        "budget": budget,
        "usable": budget and (draft or (raisable and budget > (campaign.budget or 0))),
        "outdated": planning.is_outdated(plan, campaign),
        "trial": plan.trials % plan.scenario["trials"] + 1,
    }
