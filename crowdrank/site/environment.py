"""Reading settings from the environment. A bad value is an error that names its variable."""

import os
from collections.abc import Callable
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from crowdrank.engine.errors import InputError

T = TypeVar("T")

_FLAGS = {"true": True, "1": True, "yes": True, "on": True}
_FLAGS |= {"false": False, "0": False, "no": False, "off": False}


def read(name: str, parse: Callable[[str], T], default: T) -> T:
    """An empty variable counts as one that is not set."""
    text = os.environ.get(name, "").strip()
    try:
        return parse(text) if text else default
    except ValueError as error:
        raise InputError(f"{name} cannot be used: {error}") from None


def flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError("it must be true or false")
    return _FLAGS[text.lower()]


def whole(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ValueError(f"it must be a whole number, at least {least}")
        return int(text)

    return parse


def seconds(text: str) -> float:
    if not 0 < float(text) <= 86_400:
        raise ValueError("it must be above 0 and at most 86400 seconds")
    return float(text)


def level(text: str) -> str:
    if text.upper() not in ("DEBUG", "INFO", "WARNING", "ERROR"):
        raise ValueError("it must be DEBUG, INFO, WARNING or ERROR")
    return text.upper()


def zone(text: str) -> str:
    try:
        return ZoneInfo(text).key
    except (ZoneInfoNotFoundError, OSError):
        raise ValueError("it must be a time zone, such as Europe/Paris") from None


def broker(text: str) -> str:
    """Celery also takes a bare host, and the dotted name of a transport's class as a scheme."""
    from kombu.transport import TRANSPORT_ALIASES  # Slow to import, and most runs set no broker.

    scheme, separator, _ = text.partition("://")
    if separator and scheme.isalpha() and scheme.lower() not in TRANSPORT_ALIASES:
        raise ValueError("it must be a URL such as redis://HOST/0")
    return text


def names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def networks(text: str) -> list[IPv4Network | IPv6Network]:
    return [ip_network(name) for name in names(text)]


def check_production(secret_key: str, hosts: list[str], debug: bool) -> None:
    faults = []
    if len(secret_key) < 50 or len(set(secret_key)) < 5:
        faults.append("CROWDRANK_SECRET_KEY with 50 or more random characters")
    if not hosts or "*" in hosts:
        faults.append("CROWDRANK_ALLOWED_HOSTS with the site's host names")
    if debug:
        faults.append("CROWDRANK_DEBUG off")
    if faults:
        raise InputError(f"production needs {', and '.join(faults)}")
