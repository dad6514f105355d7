"""A campaign's workers, and what an owner can do about those that are ticked."""

from typing import Any

from django.contrib import messages
from django.db.models import F
from django.db.models.functions import NullIf
from django.http import HttpRequest, HttpResponse

from crowdrank.campaigns.errors import Invalid
from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.owner import moderation, payments, repairs
from crowdrank.console import pages, queries, refusals
from crowdrank.console.views.controls import changed
from crowdrank.engine.selection.wording import counted

ROWS_A_PAGE = 50

_CHECKS = F("yes_answered") + F("no_answered")
_COLUMNS: dict[str, tuple[str, Any]] = {
    "worker": ("Worker", F("name")),
    "quality": ("Quality", F("quality")),
    "lean": ("Lean", F("lean")),
    "calibration": ("Calibration", (F("yes_right") + F("no_right")) * 1000 / NullIf(_CHECKS, 0)),
    "answers": ("Answers", F("items_answered") + _CHECKS),
    "skips": ("Skips", F("skips")),
    "time": ("Time", F("server_seconds")),
}
_LISTS = {
    "approve": ("To approve", "Paste these into the study's bulk approval."),
    "review": ("To look at first", "The payment sheet gives the reason for each."),
    "bonus": (
        "Bonuses",
        "Paste these into the study's bulk bonus, on top of the reward.",
    ),
}


def page(request: HttpRequest, campaign: Campaign) -> HttpResponse:
    if request.method == "POST":
        with refusals.as_message(request):
            messages.success(request, _act(request, campaign))
        return pages.go_back(request)
    rows = campaign.workers.order_by("-index")
    if sought := queries.sought(request):
        rows = rows.filter(name__icontains=sought)
    if flag := queries.sought(request, "flag"):
        rows = rows.filter(flags__contains=flag)
    order = request.GET.get("order", "")
    if column := _COLUMNS.get(order.removeprefix("-")):
        direction = column[1].desc if order.startswith("-") else column[1].asc
        rows = rows.order_by(direction(nulls_last=True), "index")
    return pages.render_tab(
        request,
        campaign,
        "workers",
        "console/workers.html",
        rows=queries.paged(request, rows, ROWS_A_PAGE),
        columns=[(name, f"-{name}", label) for name, (label, _) in _COLUMNS.items()],
        order=order,
        flag=flag,
    )


def payment_lists(request: HttpRequest, campaign: Campaign) -> HttpResponse:
    lists = [(*words, payments.paste_list(campaign, name)) for name, words in _LISTS.items()]
    return pages.render_tab(request, campaign, "workers", "console/payments.html", lists=lists)


def _act(request: HttpRequest, campaign: Campaign) -> str:
    action = request.POST.get("action")
    workers = list(campaign.workers.filter(pk__in=queries.ticked(request)))
    if action in ("leave-out", "put-back"):
        ids, by = [worker.pk for worker in workers], pages.owner(request)
        return changed(repairs.set_left_out(campaign, ids, action == "leave-out", by))
    if action in ("block", "unblock"):
        for worker in workers:
            moderation.set_blocked(worker, action == "block")
        return f"{action.capitalize()}ed {counted(len(workers), 'worker')}."
    if action == "erase":
        for worker in workers:
            moderation.erase(worker)
        return f"Erased the id of {counted(len(workers), 'worker')}."
    raise Invalid("there is no such action")
