"""The thread in each web process that starts estimates.

A request only marks its campaign as due and rings the alarm. It never estimates and never talks to
the broker, so neither can slow it down or fail it.
"""

import logging
import threading
import time

from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from crowdrank.campaigns import schedule, tasks
from crowdrank.campaigns.wakeup import alarm

logger = logging.getLogger(__name__)

TICK_SECONDS = 1.0
RESEND_SECONDS = 5.0


class Sweeper:
    """Dispatches the campaigns that are waiting, without flooding a queue that nobody reads."""

    def __init__(self) -> None:
        self._sent: dict[tuple[int, ...], float] = {}
        self._failing = False

    def tick(self) -> None:
        try:
            self._sweep()
        except Exception:
            if not self._failing:
                logger.exception("The sweep failed, and keeps trying")
            self._failing = True
        else:
            self._failing = False

    def _sweep(self) -> None:
        now = time.monotonic()
        self._sent = {state: at for state, at in self._sent.items() if now - at < RESEND_SECONDS}
        waiting = schedule.waiting(timezone.now())
        for state in waiting.values_list("id", "ranking_version", "revision", "failures"):
            if state not in self._sent:
                tasks.dispatch(state[0])
                if settings.CELERY_BROKER_URL:
                    self._sent[state] = now


def start() -> None:
    threading.Thread(target=_run, name="crowdrank-sweep", daemon=True).start()


def _run() -> None:
    sweeper = Sweeper()
    while True:
        alarm.wait(TICK_SECONDS)
        alarm.clear()
        close_old_connections()
        sweeper.tick()
