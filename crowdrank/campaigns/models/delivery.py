import secrets

from django.db import models
from django.db.models import Q
from django.utils import timezone

from crowdrank.campaigns.models.campaign import Campaign


def new_message_id() -> str:
    return f"msg_{secrets.token_hex(12)}"


class Delivery(models.Model):
    """A webhook message. It is written in the transaction of its event, and sent afterwards."""

    campaign = models.ForeignKey(Campaign, models.CASCADE, related_name="deliveries")
    message_id = models.CharField(max_length=32, default=new_message_id)
    event = models.CharField(max_length=32)
    body = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)
    attempts = models.PositiveIntegerField(default=0)
    next_attempt_at = models.DateTimeField(null=True)  # Null once delivered or given up.
    delivered_at = models.DateTimeField(null=True)
    failure = models.TextField(blank=True)  # Of the latest attempt.

    class Meta:
        verbose_name_plural = "deliveries"
        ordering = ["-id"]
        indexes = [
            models.Index(
                name="delivery_pending",
                fields=["next_attempt_at"],
                condition=Q(next_attempt_at__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return self.message_id
