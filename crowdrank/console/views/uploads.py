"""Bringing answers and whole campaigns in, and the preview that items share with them.

A preview runs the import and rolls it back. The file stays in the browser's form, which sends it
again to confirm, so the server keeps nothing in between.
"""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from crowdrank.campaigns import transfer
from crowdrank.campaigns.models import Campaign
from crowdrank.console import pages, refusals
from crowdrank.console.forms.answers import AnswersForm
from crowdrank.console.forms.uploads import ArchiveForm
from crowdrank.engine.selection.wording import counted

Import = Callable[[Campaign, Any, bool], dict[str, Any]]
"""Takes the campaign, a valid form, and whether to preview. Gives `what`, `notes` and `rows`."""


def add_answers(request: HttpRequest, campaign: Campaign) -> HttpResponse:
    form = AnswersForm(*sent(request))
    return previewed_upload(
        request,
        campaign,
        form,
        _import_answers,
        "files",
        "console/add_answers.html",
        "console/parts/reading.html",
    )


def add_archive(request: HttpRequest) -> HttpResponse:
    form = ArchiveForm(*sent(request))
    if form.is_valid():
        with refusals.as_form_error(form):
            campaign = transfer.import_archive(form.cleaned_data["file"], pages.owner(request))
            messages.success(request, "The campaign is imported, with a new link for workers.")
            return pages.go_to("dashboard", campaign)
    return pages.render(request, "console/add_archive.html", "Import a campaign", form=form)


def sent(request: HttpRequest) -> tuple[Any, ...]:
    return (request.POST, request.FILES) if request.method == "POST" else ()


def previewed_upload(
    request: HttpRequest,
    campaign: Campaign,
    form: forms.BaseForm,
    run: Import,
    tab: str,
    template: str,
    part: str = "console/parts/preview.html",
) -> HttpResponse:
    found = None
    if form.is_valid():
        with refusals.as_form_error(form):
            confirmed = "confirm" in request.POST
            found = run(campaign, form, not confirmed)
            if confirmed:
                later = campaign.status == Campaign.Status.RUNNING
                note = " They count from the next round." if later else ""
                messages.success(request, f"Added {found['what']}.{note}")
                return pages.go_to("dashboard", campaign)
            found["notes"] = refusals.in_form_words(found["notes"], form).splitlines()
    if pages.is_partial(request):
        return render(request, part, {"campaign": campaign, "form": form, "found": found})
    return pages.render_tab(request, campaign, tab, template, form=form, found=found)


def _import_answers(campaign: Campaign, form: AnswersForm, preview: bool) -> dict[str, Any]:
    add_items = form.cleaned_data["add_items"]
    receipt = transfer.import_answers(campaign, form.read(), add_items=add_items, preview=preview)
    return {"what": counted(receipt.responses, "response"), "notes": receipt.summary}
