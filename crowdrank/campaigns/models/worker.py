from django.db import models

from crowdrank.campaigns.models.campaign import Campaign

MAX_NAME = 255


class Worker(models.Model):
    """One person in one campaign, with a tally of their responses."""

    campaign = models.ForeignKey(Campaign, models.CASCADE, related_name="workers", db_index=False)
    index = models.PositiveIntegerField()  # The engine's number for them: from 0, with no gaps.
    name = models.CharField("id", max_length=MAX_NAME)
    joined_at = models.DateTimeField(auto_now_add=True)
    answered_at = models.DateTimeField(null=True, blank=True)

    blocked = models.BooleanField(default=False)  # Gets no more questions.
    left_out = models.BooleanField(default=False)  # The same, and their responses go unused.
    screened_out = models.BooleanField(default=False)
    awaited = models.BooleanField(default=False)  # See `awaiting`.

    paid = models.PositiveIntegerField(default=0)  # Answers from the budget: none imported.
    skips = models.PositiveIntegerField(default=0)
    seconds = models.FloatField(default=0.0)
    # `seen` counts skips too. `yes` and `no` are calibration questions with that known answer.
    items_seen = models.PositiveIntegerField(default=0)
    items_answered = models.PositiveIntegerField(default=0)
    yes_seen = models.PositiveIntegerField(default=0)
    yes_answered = models.PositiveIntegerField(default=0)
    yes_right = models.PositiveIntegerField(default=0)
    no_seen = models.PositiveIntegerField(default=0)
    no_answered = models.PositiveIntegerField(default=0)
    no_right = models.PositiveIntegerField(default=0)

    # From the latest ranking that used their answers, to within 0.02.
    quality = models.FloatField(null=True, blank=True)
    lean = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="worker_name_unique", fields=["campaign", "name"]),
            models.UniqueConstraint(name="worker_index_unique", fields=["campaign", "index"]),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def calibration_answered(self) -> int:
        return self.yes_answered + self.no_answered

    @property
    def calibration_right(self) -> int:
        return self.yes_right + self.no_right

    @property
    def answers(self) -> int:
        return self.items_answered + self.calibration_answered
