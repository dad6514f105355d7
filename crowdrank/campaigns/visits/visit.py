"""The workers whose requests are being served, and their rows."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter

from django.utils import timezone

from crowdrank.campaigns import sql
from crowdrank.campaigns.locking import assert_locked
from crowdrank.campaigns.models import Campaign, Worker
from crowdrank.campaigns.models.worker import TALLY_FIELDS
from crowdrank.campaigns.visits import leases
from crowdrank.campaigns.visits.leases import OpenAssignment

_SAVED = (*TALLY_FIELDS, "paid", "server_seconds", "answered_at", "active_at", "screened_out")
"""The fields of a worker that a request may change. `places` saves its own at once."""
_saved_values = attrgetter(*_SAVED)


@dataclass(frozen=True)
class Visit:
    """A worker's stay in a campaign, as it stands during one request."""

    campaign: Campaign
    worker: Worker
    assignments: dict[int, OpenAssignment]
    """The worker's unanswered assignments by id, whether still leased or lapsed."""
    now: datetime
    present: Sequence[int]
    """The ids of all the workers who are being served in this transaction."""

    @property
    def leased(self) -> list[OpenAssignment]:
        """The assignments that the worker still holds, in the order in which to show them."""
        return [assignment for assignment in self.assignments.values() if assignment.live]

    @property
    def is_full_length(self) -> bool:
        """Whether the worker has given as many answers as one visit may have."""
        limit = self.campaign.visit_limit
        return limit is not None and self.worker.paid >= limit


@contextmanager
def visits_of(campaign: Campaign, worker_ids: Sequence[int]) -> Iterator[list[Visit]]:
    """End overdue leases, and give the workers' visits. Changes to workers are saved at exit."""
    assert_locked(campaign)
    now = timezone.now()
    leases.expire(campaign, now)
    query = f"SELECT * FROM campaigns_worker WHERE id IN {sql.placeholders(worker_ids)}"
    workers = {worker.pk: worker for worker in Worker.objects.raw(query, worker_ids)}
    before = {pk: _saved_values(worker) for pk, worker in workers.items()}
    assignments = leases.open_assignments(worker_ids)
    yield [Visit(campaign, workers[pk], assignments[pk], now, worker_ids) for pk in worker_ids]
    _save([worker for pk, worker in workers.items() if _saved_values(worker) != before[pk]])


def _save(workers: list[Worker]) -> None:
    changes = ", ".join(f"{name} = %s" for name in _SAVED)
    sql.run_for_each(
        f"UPDATE campaigns_worker SET {changes} WHERE id = %s",
        [(*_saved_values(worker), worker.pk) for worker in workers],
    )
