"""The limit on joins. Each web process keeps its own count, in memory."""

from django.conf import settings
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle
from rest_framework.views import APIView

from crowdrank.site import clients


class JoinThrottle(SimpleRateThrottle):
    """By address. Simulated crowds on the server's own machine are not limited."""

    def get_rate(self) -> str:
        return f"{settings.CROWDRANK_JOINS_PER_MINUTE}/minute"

    def get_cache_key(self, request: Request, view: APIView) -> str | None:
        return None if clients.is_local(request) else f"joins-{clients.address(request)}"
