"""The items that workers have suggested."""

from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse

from crowdrank.campaigns import suggestions
from crowdrank.campaigns.errors import Invalid
from crowdrank.campaigns.models import Campaign, Suggestion
from crowdrank.console import pages, queries, refusals
from crowdrank.engine.selection.wording import counted

ROWS_A_PAGE = 50


def page(request: HttpRequest, campaign: Campaign) -> HttpResponse:
    if request.method == "POST":
        with refusals.as_message(request):
            messages.success(request, _act(request, campaign))
        return pages.go_back(request)
    waiting_first = Case(When(status=Suggestion.Status.WAITING, then=0), default=1)
    ordered = campaign.suggestions.select_related("worker").order_by(waiting_first, "id")
    rows = queries.paged(request, ordered, ROWS_A_PAGE)
    return pages.render_tab(request, campaign, "items", "console/suggestions.html", rows=rows)


def _act(request: HttpRequest, campaign: Campaign) -> str:
    action, ids = request.POST.get("action"), queries.ticked(request)
    if action == "approve":
        return f"Added {counted(suggestions.approve(campaign, ids), 'item')}."
    if action == "decline":
        return f"Declined {counted(suggestions.decline(campaign, ids), 'suggestion')}."
    raise Invalid("there is no such action")
