"""Where a webhook may go: to public addresses, and to the networks that the operator allows."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit

from django.conf import settings

from crowdrank.campaigns.errors import Invalid

_NAT64 = ip_network("64:ff9b::/96")
_GLOBAL_UNICAST = ip_network("2000::/3")


def check_url(url: str) -> None:
    """Refuse what is plainly internal. A name is checked when it is resolved, at each attempt."""
    try:
        host, _ = (urlsplit(url).hostname or "").rstrip("."), urlsplit(url).port
    except ValueError:
        raise Invalid("must have a port from 0 to 65535, or none", "webhook_url") from None
    if host == "localhost" or host.endswith(".localhost"):
        host = "127.0.0.1"
    try:
        ip_address(host)
    except ValueError:
        return
    check_addresses([host])


def check_addresses(addresses: Iterable[str]) -> None:
    for address in map(ip_address, addresses):
        allowed = any(address in network for network in settings.CROWDRANK_WEBHOOK_NETWORKS)
        if not allowed and not _is_public(address):
            raise Invalid(
                "leads to an internal address, which only the operator can allow"
                " (CROWDRANK_WEBHOOK_NETWORKS)",
                "webhook_url",
            )


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        if address in _NAT64:
            return _is_public(IPv4Address(address.packed[-4:]))
        if inner := address.ipv4_mapped or address.sixtofour:
            return _is_public(inner)
        if address not in _GLOBAL_UNICAST:
            return False
    return address.is_global and not address.is_multicast
