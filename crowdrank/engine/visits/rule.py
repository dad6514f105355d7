"""A round's rule for visits: which calibration questions a worker gets, and whose visit ends.

`optimal_stopping` works the rule out once for each round. Applying it is a table lookup, which is
cheap enough for a worker's request.
"""

from bisect import bisect_right
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from crowdrank.engine.arrays import Ints
from crowdrank.engine.visits.state import StudyState, WorkerState

NEWCOMER_HOLDS = 10
"""Questions that anyone may hold at once. More saves requests, but an uninformative worker answers
that many before the first look at their record."""
CALIBRATION_PER_BATCH = 4
"""The most calibration questions in a batch of `NEWCOMER_HOLDS`. Other batches keep to the same
share. More screen sooner, but make it a safe guess that an early question is one."""
_FOLLOW_UP = 2
"""Calibration questions put at a time to a worker who will stay in any case, but whose record is
unclear. More settle it in fewer batches, but some of them would not have been needed."""
_SKIPS_FORGIVEN = 2
"""Calibration questions that a worker may skip, even if none is then left to ask. More suits hard
questions, but lets a worker skip their way through a small pool unscreened."""


class VisitAction(IntEnum):
    """What a worker's calibration record calls for. Plans store these numbers."""

    ITEMS = 0
    CALIBRATE = 1
    END = 2


class Standing(IntEnum):
    """What the last round's estimate made of a worker. Plans store these numbers."""

    UNKNOWN = 0
    TRUSTED = 1
    UNINFORMATIVE = 2


@dataclass(frozen=True, eq=False)
class VisitRule:
    """When to put calibration questions to a worker, and when to end their visit."""

    opening: int
    """Calibration questions that everyone answers."""
    min_visit: int
    """No visit is ended before so many answers."""
    looks: Ints
    """Numbers of items answered after which a worker's record is judged anew. A longer visit is
    worth more calibration questions."""
    actions: Ints
    """A `VisitAction` by `[look, yes answered, yes right, no answered, no right]`. It is empty if
    nothing follows the opening questions."""
    standing: Ints
    """A `Standing` for each worker who had joined when the rule was made. It comes first."""

    @classmethod
    def fixed(cls, calibration: int, workers: int) -> "VisitRule":
        """Everyone gets the same number of calibration questions, and stays."""
        no_looks, no_actions = np.zeros(0, np.int64), np.zeros((0,) * 5, np.int8)
        return cls(calibration, 0, no_looks, no_actions, np.zeros(workers, np.int8))

    @property
    def adapts(self) -> bool:
        """Whether a worker's calibration answers decide what they get next."""
        return bool(self.actions.size)

    def rejects(self, worker: WorkerState, study: StudyState) -> bool:
        """Whether the worker is not worth paying for, however short their visit has been."""
        if not study.may_end_visits:
            return False
        if (standing := self._standing(worker)) != Standing.UNKNOWN:
            return standing == Standing.UNINFORMATIVE
        if worker.calibration_answered >= self.opening:
            return self._action(worker) == VisitAction.END
        # Skipping every calibration question must not be a way around them.
        none_left = worker.calibration_seen >= study.known_yes + study.known_no
        skipped = worker.calibration_seen - worker.calibration_answered
        return self.adapts and none_left and skipped > _SKIPS_FORGIVEN

    def calibration_wanted(self, worker: WorkerState, study: StudyState) -> list[bool]:
        """The known answers of the calibration questions to put to the worker next, in order.

        Each is of the kind that the worker has had fewer of, as long as that kind lasts. A skipped
        question is replaced by another.
        """
        if self._standing(worker) != Standing.UNKNOWN:
            return []
        count = self.opening - worker.calibration_answered
        if count <= 0 and self._action(worker) == VisitAction.CALIBRATE:
            # A worker who may be sent away is judged between batches, so each batch is filled.
            to_fill = CALIBRATION_PER_BATCH - (-count) % CALIBRATION_PER_BATCH
            count = to_fill if study.may_end_visits else _FOLLOW_UP
        yes, no = worker.yes_answered + worker.held_yes, worker.no_answered + worker.held_no
        most_yes = study.known_yes - (worker.yes_seen - worker.yes_answered)
        most_no = study.known_no - (worker.no_seen - worker.no_answered)
        if self.adapts:
            most_yes = min(most_yes, self.actions.shape[1] - 1)
            most_no = min(most_no, self.actions.shape[3] - 1)
        wanted = []
        for _ in range(count - worker.held_yes - worker.held_no):
            if yes < most_yes and (yes <= no or no >= most_no):
                wanted.append(True)
                yes += 1
            elif no < most_no:
                wanted.append(False)
                no += 1
        return wanted

    def _standing(self, worker: WorkerState) -> int:
        known = worker.number < len(self.standing)
        return int(self.standing[worker.number]) if known else Standing.UNKNOWN

    def _action(self, worker: WorkerState) -> int:
        _, yes_counts, _, no_counts, _ = self.actions.shape
        if worker.yes_answered >= yes_counts or worker.no_answered >= no_counts:
            return VisitAction.ITEMS
        look = bisect_right(self.looks, worker.items_answered)
        record = worker.yes_answered, worker.yes_right, worker.no_answered, worker.no_right
        return int(self.actions[look, *record])
