"""Where a request comes from, for the limits on logins and joins."""

from ipaddress import IPv6Address, ip_address, ip_network

from django.conf import settings
from django.http import HttpRequest


def address(request: HttpRequest) -> str | None:
    """As the outermost trusted proxy saw it. An IPv6 client stands for its whole /64."""
    forwarded = request.META.get("HTTP_X_FORWARDED_FOR")
    hops = [*(forwarded.split(",") if forwarded else ()), request.META.get("REMOTE_ADDR", "")]
    try:
        client = ip_address(hops[-1 - min(settings.CROWDRANK_PROXIES, len(hops) - 1)].strip())
    except ValueError:
        return None
    if isinstance(client, IPv6Address) and not client.is_loopback:
        return str(client.ipv4_mapped or ip_network((int(client), 64), strict=False)[0])
    return str(client)


def is_local(request: HttpRequest) -> bool:
    """Whether it comes from this machine, and through no proxy."""
    return "HTTP_X_FORWARDED_FOR" not in request.META and address(request) in ("127.0.0.1", "::1")
