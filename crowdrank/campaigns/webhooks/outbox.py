"""Working through the queued messages. Any number of processes may do so at once."""

import asyncio
from datetime import timedelta

from django.utils import timezone

from crowdrank.campaigns.models import Delivery

RETRY_SECONDS = (5, 30, 120, 600, 3600, 4 * 3600, 8 * 3600, 12 * 3600)
"""The pause after each failed attempt. One more failure gives the message up."""

_AT_ONCE = 20
_CLAIM = timedelta(seconds=60)
"""After this, the attempt of a process that died is made again."""


def deliver_due() -> None:
    due = Delivery.objects.filter(next_attempt_at__lte=timezone.now()).select_related("campaign")
    claimed = [one for one in due.order_by("next_attempt_at")[:_AT_ONCE] if _claim(one)]
    if claimed:
        for delivery, failure in zip(claimed, asyncio.run(_send_all(claimed)), strict=True):
            _record(delivery, failure)


def _claim(delivery: Delivery) -> bool:
    as_read = Delivery.objects.filter(pk=delivery.pk, next_attempt_at=delivery.next_attempt_at)
    if not delivery.campaign.webhook_url:
        as_read.update(next_attempt_at=None, failure="the webhook was removed")
        return False
    delivery.attempts += 1
    return bool(as_read.update(attempts=delivery.attempts, next_attempt_at=timezone.now() + _CLAIM))


async def _send_all(deliveries: list[Delivery]) -> list[str]:
    from crowdrank.campaigns.webhooks.sending import send  # Most processes never need httpx.

    return await asyncio.gather(*map(send, deliveries))


def _record(delivery: Delivery, failure: str) -> None:
    now, again = timezone.now(), None
    if failure and delivery.attempts <= len(RETRY_SECONDS):
        again = now + timedelta(seconds=RETRY_SECONDS[delivery.attempts - 1])
    Delivery.objects.filter(pk=delivery.pk, attempts=delivery.attempts).update(
        failure=failure, next_attempt_at=again, delivered_at=None if failure else now
    )
