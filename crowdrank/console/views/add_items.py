"""Adding items, after a preview of what was read."""

import re
from dataclasses import replace
from typing import Any

from django.http import HttpRequest, HttpResponse

from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.transfer.bundles import import_bundle
from crowdrank.console.forms.items import ItemsForm
from crowdrank.console.views.uploads import previewed_upload, sent
from crowdrank.engine.selection.wording import counted
from crowdrank.media.bundles import Bundle
from crowdrank.media.pictures import thumbnail
from crowdrank.tables import Item

ROWS_PREVIEWED = 8

_MARKDOWN = re.compile(r"^(#{1,6} |```)|\*\*\w", re.MULTILINE)
_MARKDOWN_HINT = (
    "These items look like Markdown. To show them formatted, tick that in the settings, under "
    "“The worker's page”."
)


def page(request: HttpRequest, campaign: Campaign) -> HttpResponse:
    form = ItemsForm(*sent(request))
    return previewed_upload(request, campaign, form, _import, "items", "console/add_items.html")


def _import(campaign: Campaign, form: ItemsForm, preview: bool) -> dict[str, Any]:
    bundle = form.read()
    import_bundle(campaign, bundle, preview=preview)
    everything = bundle.table.items
    items = [item for item in everything if item.known_answer is None]
    calibration = [item for item in everything if item.known_answer is not None]
    kinds = ((items, "item"), (calibration, "calibration question"))
    rows = items[:ROWS_PREVIEWED] + calibration[: ROWS_PREVIEWED // 2]
    unformatted = not campaign.markdown and any(_MARKDOWN.search(item.text) for item in rows)
    return {
        "what": " and ".join(counted(len(group), noun) for group, noun in kinds if group),
        "notes": "\n".join([bundle.table.summary, *[_MARKDOWN_HINT] * unformatted]).strip(),
        "rows": [_with_thumbnail(item, bundle) for item in rows] if preview else [],
        "more": len(everything) - len(rows),
    }


def _with_thumbnail(item: Item, bundle: Bundle) -> Item:
    """An upload has no address until it is stored, so the preview holds a small copy."""
    file = bundle.media.get(item.url)
    return replace(item, url=thumbnail(file).data_uri) if file and file.kind == "image" else item
