"""The threads in each web process that start estimates and judges, send webhooks and end imports.

A request only marks its campaign as due and sets `scheduling.alarm`. It never estimates and never
talks to the broker, so neither can slow it down or fail it.
"""

import logging
import threading
import time
from collections.abc import Callable
from importlib import import_module

from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from crowdrank.campaigns.judges.threads import JudgeThreads
from crowdrank.campaigns.rounds import refresh, scheduling
from crowdrank.campaigns.transfer import imports
from crowdrank.campaigns.webhooks import outbox

logger = logging.getLogger(__name__)

TICK_SECONDS = 1.0
RESEND_SECONDS = 5.0
MESSAGE_SECONDS = 30
"""An older message is dropped unread, since the sweep has sent a newer one."""


def dispatch(campaign_id: int) -> None:
    """Hand the campaign to a Celery worker or, with no broker, do the work here."""
    if settings.CELERY_BROKER_URL:
        from crowdrank.campaigns import tasks  # Only a site with a broker loads Celery.

        tasks.refresh.apply_async([campaign_id], expires=MESSAGE_SECONDS, retry=False)
    else:
        refresh.refresh(campaign_id)


class Chore:
    """A job that is done again and again. Of a run of failures, only the first is logged."""

    def __init__(self, name: str, job: Callable[[], None]) -> None:
        self.name, self._job, self._failing = name, job, False

    def tick(self) -> None:
        try:
            self._job()
        except Exception:
            if not self._failing:
                logger.exception("The %s failed, and keeps trying", self.name)
            self._failing = True
        else:
            self._failing = False


class Sweeper:
    """Dispatches the campaigns that are waiting, without flooding a queue that nobody reads."""

    def __init__(self) -> None:
        self._sent: dict[tuple[int, ...], float] = {}

    def sweep(self) -> None:
        now = time.monotonic()
        self._sent = {state: at for state, at in self._sent.items() if now - at < RESEND_SECONDS}
        waiting = scheduling.waiting(timezone.now())
        for state in waiting.values_list("id", "ranking_version", "revision", "failures"):
            if state not in self._sent:
                dispatch(state[0])
                if settings.CELERY_BROKER_URL:
                    self._sent[state] = now


def start() -> None:
    """A thread each, so that a slow receiver of webhooks holds up no round."""
    if settings.CELERY_BROKER_URL:  # Loading Celery for the first round would hold requests up.
        import_module("crowdrank.campaigns.tasks")
    for chore, alarm in (
        (Chore("sweep", Sweeper().sweep), scheduling.alarm),
        (Chore("outbox", outbox.deliver_due), threading.Event()),
        (Chore("judges", JudgeThreads().tick), threading.Event()),
        (Chore("imports", imports.finish_abandoned), threading.Event()),
    ):
        threading.Thread(target=_run, args=(chore, alarm), name=chore.name, daemon=True).start()


def _run(chore: Chore, alarm: threading.Event) -> None:
    while True:
        alarm.wait(TICK_SECONDS)
        alarm.clear()
        close_old_connections()
        chore.tick()
