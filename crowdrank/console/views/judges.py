"""A campaign's model judges: adding and trying one, and how far they agree with people."""

from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from crowdrank.campaigns.errors import Invalid
from crowdrank.campaigns.judges import managing
from crowdrank.campaigns.judges.comparison import compare
from crowdrank.campaigns.judges.messages import endpoint_names
from crowdrank.campaigns.judges.uploads import import_judgments
from crowdrank.campaigns.models import Campaign, Judge, Question
from crowdrank.console import pages, queries, refusals
from crowdrank.console.forms.judges import JudgeForm, JudgmentsForm
from crowdrank.engine.selection.wording import counted

PROBLEMS_SHOWN = 3

_CHANGES = {
    "pause": ({"paused": True}, "{} is paused."),
    "resume": ({"paused": False}, "{} goes on."),
    "leave-out": ({"left_out": True}, "The result is being recomputed without {}."),
    "put-back": ({"left_out": False}, "The result is being recomputed with {}."),
}


def page(request: HttpRequest, campaign: Campaign) -> HttpResponse:
    if request.method == "POST":
        judge = get_object_or_404(campaign.judges, pk=queries.one_id(request, "judge"))
        with refusals.as_message(request):
            messages.success(request, _act(request.POST.get("action", ""), judge).format(judge))
        return pages.go_back(request)
    judges = [(judge, _problems(judge)) for judge in campaign.judges.all()]
    context: dict[str, Any] = {"judges": judges, "comparison": compare(campaign)}
    context["changing"] = campaign.due or campaign.judges.with_work().exists()
    if pages.is_partial(request):
        return render(request, "console/parts/judges.html", context | {"campaign": campaign})
    return pages.render_tab(request, campaign, "judges", "console/judges.html", **context)


def settings(request: HttpRequest, campaign: Campaign, judge_id: str = "") -> HttpResponse:
    judge = None
    if judge_id:
        judge = get_object_or_404(campaign.judges.exclude(endpoint=""), pk=judge_id)
    form, trial = JudgeForm(request.POST or None, campaign, judge), {}
    if form.is_valid():
        with refusals.as_form_error(form):
            if "try" in request.POST:
                trial = _try(request, campaign, form)
            elif judge:
                managing.edit(judge, **form.settings())
                messages.success(request, "The settings are saved.")
                return pages.go_to("judges", campaign)
            else:
                judge = managing.add(campaign, **form.settings())
                messages.success(request, f"{judge} is going through the items.")
                return pages.go_to("judges", campaign)
    context = {"form": form, "judge": judge, "can_ask": bool(endpoint_names()), **trial}
    return pages.render_tab(request, campaign, "judges", "console/judge.html", **context)


def upload(request: HttpRequest, campaign: Campaign) -> HttpResponse:
    form = JudgmentsForm(*((request.POST, request.FILES) if request.method == "POST" else ()))
    if form.is_valid():
        with refusals.as_form_error(form):
            stored, summary = import_judgments(campaign, form.read())
            messages.success(request, f"Added {counted(stored, 'judgment')}. {summary}")
            return pages.go_to("judges", campaign)
    return pages.render_tab(request, campaign, "judges", "console/add_judgments.html", form=form)


def _act(action: str, judge: Judge) -> str:
    if action == "delete":
        managing.delete(judge)
        return "{} is removed."
    if action == "ask-again":
        managing.ask_again(judge)
        return "{} is asked again about the items that got no answer."
    if action not in _CHANGES:
        raise Invalid("there is no such action")
    change, done = _CHANGES[action]
    managing.edit(judge, **change)
    return done


def _try(request: HttpRequest, campaign: Campaign, form: JudgeForm) -> dict[str, Any]:
    """Each press of the button takes the next item."""
    if not campaign.item_count:
        raise Invalid("add some items first, so that there is one to try it on")
    turn = next(iter(queries.ids(request, "try")), 0)
    item = get_object_or_404(
        Question.objects.items(), campaign=campaign, index=turn % campaign.item_count
    )
    reply = managing.try_on(managing.draft(campaign, **form.settings()), item)
    return {"item": item, "reply": reply, "next_turn": turn + 1}


def _problems(judge: Judge) -> list[Any]:
    """The commonest reasons why items got no answer."""
    if not judge.unanswered:
        return []
    reasons = judge.judgments.filter(value=None).values("problem").annotate(count=Count("id"))
    return list(reasons.order_by("-count")[:PROBLEMS_SHOWN])
