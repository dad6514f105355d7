"""A campaign's items and calibration questions."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from crowdrank.campaigns.errors import Invalid
from crowdrank.campaigns.models import Campaign, Question
from crowdrank.campaigns.owner import questions, repairs
from crowdrank.campaigns.owner.corrections import QuestionEdit
from crowdrank.campaigns.rounds import rankings
from crowdrank.campaigns.visits.media_failures import failing_questions
from crowdrank.console import pages, queries, refusals
from crowdrank.console.views.controls import changed
from crowdrank.engine.selection.wording import counted

ROWS_A_PAGE = 50


def _text(rows: int, **options: Any) -> forms.CharField:
    widget = forms.Textarea({"rows": rows, "dir": "auto"})
    return forms.CharField(required=False, widget=widget, **options)


class WordingForm(forms.Form):
    kind = forms.ChoiceField(choices=Question.Kind.choices)
    context = _text(2, help_text="Optional. Shown above the item, such as a prompt.")
    text = _text(4, help_text="For a picture, a sound or a link, an optional caption.")
    url = forms.CharField(label="Web address", required=False)


def listing(request: HttpRequest, campaign: Campaign) -> HttpResponse:
    if request.method == "POST":
        with refusals.as_message(request):
            messages.success(request, _act(request, campaign))
        return pages.go_back(request)
    calibration, failed = "calibration" in request.GET, "failed" in request.GET
    everything = Question.objects.filter(campaign=campaign)
    if failed:
        rows = everything.filter(pk__in=failing_questions(campaign).values("pk"))
    else:
        rows = everything.calibration() if calibration else everything.items()
    if sought := queries.sought(request):
        rows = rows.filter(Q(key__icontains=sought) | Q(text__icontains=sought))
    page = queries.paged(request, rows.order_by("index", "id").values_list("id"), ROWS_A_PAGE)
    page.object_list = _with_figures(campaign, [pk for (pk,) in page])
    return pages.render_tab(
        request,
        campaign,
        "items",
        "console/items.html",
        rows=page,
        calibration=calibration,
        failed=failed,
        gallery=not calibration and all(row.kind == Question.Kind.IMAGE for row in page),
        disputed=_disputed(campaign) if "disputed" in request.GET else (),
        removable=campaign.status == Campaign.Status.DRAFT and not campaign.response_count,
    )


def read(request: HttpRequest, campaign: Campaign) -> HttpResponse:
    """One item at full length. It is found by its key, which is all that a result knows it by."""
    rows = Question.objects.filter(campaign=campaign).with_counts()
    item = get_object_or_404(rows, key=request.GET.get("key", "").replace("\0", ""))
    context = {"item": item, "columns": list(item.columns.items())}
    return pages.render_tab(request, campaign, "items", "console/read.html", **context)


def reword(request: HttpRequest, campaign: Campaign, question_id: str) -> HttpResponse:
    question = get_object_or_404(campaign.questions, pk=question_id)
    form = WordingForm(request.POST or None, initial=vars(question))
    if form.is_valid():
        with refusals.as_form_error(form):
            questions.reword_question(question, **form.cleaned_data)
            messages.success(request, "The wording is saved.")
            return pages.go_to("items", campaign)
    return pages.render_tab(
        request, campaign, "items", "console/item.html", form=form, question=question
    )


def _with_figures(campaign: Campaign, ids: list[int]) -> list[Any]:
    """Answers are counted for one page of questions, not for the whole campaign."""
    failing: Any = failing_questions(campaign).filter(pk__in=ids)
    failures = dict(failing.values_list("pk", "failed_for"))
    rows: list[Any] = list(Question.objects.filter(pk__in=ids).with_counts().order_by("index"))
    for row in rows:
        row.failures = failures.get(row.pk, 0)
    return rows


def _disputed(campaign: Campaign) -> set[str]:
    """None while a repair is newer than the result, lest the owner swap an answer back."""
    if campaign.changes.filter(entered__isnull=True).exists():
        return set()
    board = rankings.leaderboard(campaign)
    return {key for warning in board.warnings() for key in warning.questions} if board else set()


def _act(request: HttpRequest, campaign: Campaign) -> str:
    action, ids = request.POST.get("action"), queries.ticked(request)
    if action == "remove":
        left = questions.remove_questions(campaign, ids)
        before, after = (c.item_count + c.calibration_count for c in (campaign, left))
        return f"Removed {counted(before - after, 'row')}."
    ticked = Question.objects.filter(campaign=campaign, pk__in=ids)
    if action == "swap":
        edits = [
            QuestionEdit(key=q.key, known_answer=not q.known_answer) for q in ticked.calibration()
        ]
    elif action in ("retire", "restore"):
        edits = [QuestionEdit(key=q.key, retired=action == "retire") for q in ticked]
    else:
        raise Invalid("there is no such action")
    return changed(repairs.edit_questions(campaign, edits, pages.owner(request)))
