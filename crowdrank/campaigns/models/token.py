from django.conf import settings
from django.db import models

from crowdrank.campaigns.models.worker import Worker


class ApiToken(models.Model):
    """An owner's key to the API. Only its hash is stored."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    prefix = models.CharField(max_length=12, editable=False)  # Tells tokens apart in a list.
    created_at = models.DateTimeField(auto_now_add=True)
    revoked_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = "API token"
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name


class WorkerToken(models.Model):
    """The hash of a worker's key. Each join adds one, so that their other tabs keep working."""

    worker = models.ForeignKey(Worker, models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True)

    def __str__(self) -> str:
        return f"Token {self.pk}"
