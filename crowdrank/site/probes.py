"""What load balancers and monitors ask."""

import hmac
from collections.abc import Callable

from django.conf import settings
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from prometheus_client import CONTENT_TYPE_LATEST

from crowdrank.campaigns.models import Campaign
from crowdrank.site import metrics


def health(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"status": "ok"})


def readiness(request: HttpRequest) -> HttpResponse:
    """The broker is left out, since workers are served without it."""
    try:
        Campaign.objects.exists()
    except Error:
        return JsonResponse({"status": "the database is unavailable"}, status=503)
    return health(request)


def measurements(request: HttpRequest) -> HttpResponse:
    if not settings.CROWDRANK_METRICS_TOKEN:
        return JsonResponse({"status": "CROWDRANK_METRICS_TOKEN is not set"}, status=404)
    given = request.headers.get("Authorization", "")
    if not hmac.compare_digest(
        given.encode(), f"Bearer {settings.CROWDRANK_METRICS_TOKEN}".encode()
    ):
        challenge = {"WWW-Authenticate": "Bearer"}
        return JsonResponse({"status": "send the metrics token"}, status=401, headers=challenge)
    return HttpResponse(metrics.render(), content_type=CONTENT_TYPE_LATEST)


PROBES: dict[str, Callable[[HttpRequest], HttpResponse]] = {
    "/healthz": health,
    "/readyz": readiness,
    "/metrics": measurements,
}
