"""One attempt to deliver a message, signed as the Standard Webhooks specification lays down."""

import asyncio
import base64
import hmac
import socket
import time

import httpx

from crowdrank.campaigns.errors import Invalid
from crowdrank.campaigns.models import Delivery
from crowdrank.campaigns.webhooks.addresses import check_addresses

TIMEOUT_SECONDS = 10
"""For the whole attempt, however slowly the receiver answers."""


async def send(delivery: Delivery) -> str:
    """Why the attempt failed, or nothing. It never quotes the URL, which may hold a secret."""
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            status = await _post(delivery)
    except Invalid as refusal:
        return str(refusal)
    except TimeoutError:
        return f"no reply within {TIMEOUT_SECONDS} seconds"
    except socket.gaierror:
        return "the host's name cannot be resolved"
    except Exception as error:  # Whatever it is, it must not fail the messages sent beside it.
        return f"the receiver cannot be reached ({type(error).__name__})"
    return "" if 200 <= status < 300 else f"the receiver answered {status}"


async def _post(delivery: Delivery) -> int:
    url = httpx.URL(delivery.campaign.webhook_url)
    host = url.raw_host.decode()
    found = await asyncio.to_thread(socket.getaddrinfo, host, None, type=socket.SOCK_STREAM)
    addresses = [str(entry[4][0]) for entry in found]
    check_addresses(addresses)
    async with httpx.AsyncClient(trust_env=False, timeout=None) as client:

        async def post_to(address: str) -> int:
            # The address that was checked is the one dialled: a second look-up could differ.
            async with client.stream(
                "POST",
                url.copy_with(host=address),
                content=delivery.body,
                headers={"Host": url.netloc.decode(), **_headers(delivery)},
                extensions={"sni_hostname": host},
            ) as reply:
                return reply.status_code

        for address in addresses[:-1]:
            try:
                return await post_to(address)
            except httpx.ConnectError:
                continue
        return await post_to(addresses[-1])


def _headers(delivery: Delivery) -> dict[str, str]:
    now = str(int(time.time()))
    key = base64.b64decode(delivery.campaign.webhook_secret.removeprefix("whsec_"))
    digest = hmac.digest(key, f"{delivery.message_id}.{now}.{delivery.body}".encode(), "sha256")
    return {
        "Content-Type": "application/json",
        "User-Agent": "CrowdRank",
        "webhook-id": delivery.message_id,
        "webhook-timestamp": now,
        "webhook-signature": f"v1,{base64.b64encode(digest).decode()}",
    }
