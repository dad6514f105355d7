"""What every request passes through."""

import logging
import time
from collections.abc import Callable
from functools import lru_cache

from django.http import HttpRequest, HttpResponse
from django.urls import resolve

from crowdrank.site import metrics
from crowdrank.site.probes import PROBES
from crowdrank.tables import limits

logger = logging.getLogger("crowdrank.requests")

Handler = Callable[[HttpRequest], HttpResponse]

ANONYMOUS_BODY = 256 * 2**10
OWNERS_BODY = limits.BYTES + limits.MB


def probes(handle: Handler) -> Handler:
    """Answers ahead of the checks on host and scheme: a probe comes by address, over HTTP."""
    return lambda request: PROBES.get(request.path_info, handle)(request)


def observe(handle: Handler) -> Handler:
    """Logs and counts by the route's name, since a path can hold a join key or a worker's id."""

    def observed(request: HttpRequest) -> HttpResponse:
        began = time.perf_counter()
        reply = handle(request)
        seconds, status = time.perf_counter() - began, reply.status_code
        route = request.resolver_match.view_name if request.resolver_match else "other"
        metrics.REQUESTS.labels(route, status).observe(seconds)
        if logger.isEnabledFor(logging.INFO):
            fields = {"route": route, "status": status, "seconds": round(seconds, 4)}
            logger.info("%s %s %s", request.method, route, status, extra={"fields": fields})
        return reply

    return observed


def shortcut(handle: Handler) -> Handler:
    """Takes a worker's calls straight to their view, past what only browsers need."""
    find = lru_cache(maxsize=16)(resolve)

    def routed(request: HttpRequest) -> HttpResponse:
        if not request.path_info.startswith(("/api/v1/work/", "/api/v1/join/")):
            return handle(request)
        request.resolver_match = match = find(request.path_info)
        reply = match.func(request, *match.args, **match.kwargs)
        return reply.render() if hasattr(reply, "render") else reply

    return routed


def limit_bodies(handle: Handler) -> Handler:
    """Django spools an upload of any size to disk, whoever sends it. The API has its own limits."""

    def limited(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or ""
        size = float(length) if length.isdecimal() else 0
        if size > ANONYMOUS_BODY and not request.path_info.startswith("/api/"):
            limit = OWNERS_BODY if request.user.is_staff else ANONYMOUS_BODY
            if size > limit:
                reason = f"The request is over the limit of {limit:,} bytes."
                return HttpResponse(reason, status=413, content_type="text/plain")
        return handle(request)

    return limited
