"""The admin site's first page."""

from typing import Any

from django.http import HttpRequest

from crowdrank.campaigns.models import Campaign

LATEST = 6


def context(request: HttpRequest, frame: dict[str, Any]) -> dict[str, Any]:
    latest = Campaign.objects.visible_to(request.user)[:LATEST]
    return frame | {"title": "Home", "latest": latest}
