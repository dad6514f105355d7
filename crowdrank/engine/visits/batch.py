"""What a worker gets next. `Study` and the platform both call `next_batch`, and add nothing to it.

The function changes nothing, and its random draws are seeded from its arguments. It reads counts,
looks one entry up in the round's rule, and asks for at most a batch of items.
"""

import random
import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Generic, Protocol, TypeVar

from crowdrank.engine.model.crowds import Panel, Team
from crowdrank.engine.visits.rule import CALIBRATION_PER_BATCH, NEWCOMER_HOLDS, VisitRule
from crowdrank.engine.visits.state import StudyState, WorkerState

Question = TypeVar("Question", bound=Hashable)
_Question_co = TypeVar("_Question_co", bound=Hashable, covariant=True)

_BUDGET_PER_HELD = 20
"""Where the rule need not look at a worker's record, a newcomer may also hold one question for this
many answers left in the budget. With less, a few ids that never answer could hold most of it."""
_ITEMS_PER_CALIBRATION = 2
"""A worker has repaid their calibration questions once they have had this many items for each.
Until then they get spare work, which is worth less than the demand that a new worker would meet."""
_FEWEST_ANSWERED = 0.05
"""A visit is not a full one unless more than this share of its questions were answered. A higher
share would fail honest workers where few can judge each item."""
_SPARE_SHARE_OF_BUDGET, _LEAST_SPARE = 0.1, 10
"""Spare work that any round allows. More keeps workers busy through a slow estimate, and less
protects the budget from an estimator that has stalled."""
_LEASED_SHARE_OF_BUDGET = 0.25
"""A large crowd may hold this much of the budget as spare work. More spares them waiting, but
commits answers before any estimate can steer them."""


class Questions(Protocol[_Question_co]):
    """The questions that one worker neither holds nor has responded to, in the order of `queue`."""

    def wanted(self, count: int) -> Sequence[_Question_co]:
        """The first `count` items with open demand."""

    def spare(self, count: int) -> Sequence[_Question_co]:
        """The first `count` items of the spare queue."""

    def calibration(self, known: bool) -> Sequence[_Question_co]:
        """All calibration questions with that known answer, by index."""

    def demand_is_open(self) -> bool:
        """Whether any item has open demand, even if this worker has had it."""


class Refusal(Enum):
    """Why a worker gets no question."""

    WAIT = "wait"
    """A round is turning, others hold the rest of the budget, or they hold enough already."""
    COMPLETE = "complete"
    """There is nothing more for them. In a panel or team that is final. In other crowds, a later
    round may have more."""
    ENDED = "ended"
    """Their answers have ended their visit. This happens only to workers paid per answer."""
    FULL = "full"
    """Others have all the places of the panel or team. One may yet be given up."""


@dataclass(frozen=True, slots=True)
class Batch(Generic[Question]):
    """Questions in the order to show them, or the reason why there are none."""

    questions: list[Question]
    from_demand: int = 0
    """How many of them meet open demand. The rest are spare work or calibration questions."""
    refusal: Refusal | None = None


def next_batch(
    rule: VisitRule,
    worker: WorkerState,
    study: StudyState,
    questions: Questions[Question],
    limit: int,
) -> Batch[Question]:
    """Up to `limit` questions to add to those that the worker holds.

    1. Refuse a worker whose visit is over, or for whom there is no place.
    2. Fix the batch's size. It does not depend on which of its questions are calibration ones.
    3. Give a minority of its places to the calibration questions that the rule wants.
    4. Fill the rest with items: those with open demand, and then spare work if that is justified.
    5. Shuffle.
    """
    if refusal := _refusal(rule, worker, study):
        return Batch([], refusal=refusal)
    room = _room(rule, worker, study)
    size = min(limit, room, _holding_limit(rule, worker, study) - worker.held)
    if size <= 0:
        return Batch([], refusal=Refusal.WAIT)

    rng = random.Random(f"{study.seed} {worker.number} {worker.seen + worker.held}")
    known_answers = rule.calibration_wanted(worker, study)
    if len(known_answers) >= room:
        known_answers = []  # They would leave no answer to an item to weigh.
    # Rounding at random keeps the share the same for a worker who takes one question at a time.
    known_answers = known_answers[
        : int(size * CALIBRATION_PER_BATCH / NEWCOMER_HOLDS + rng.random())
    ]

    places = size - len(known_answers)
    # Calibration questions are wasted unless an item can follow, so look for one in any case.
    found = _find_items(rule, worker, study, questions, max(places, 1))
    batch = found.questions[:places]
    items_had = worker.items_seen + worker.held_items + len(batch)
    if isinstance(study.crowd, Panel) and items_had >= study.items:
        # The items have run out, and a visit keeps its length for as long as any question lasts.
        unseen = [*questions.calibration(True), *questions.calibration(False)]
        batch += rng.sample(unseen, min(size - len(batch), len(unseen)))
    else:
        batch += _draw_calibration(questions, known_answers[: len(found.questions)], rng)
    if not batch:
        return Batch([], refusal=found.refusal or Refusal.WAIT)
    rng.shuffle(batch)
    return Batch(batch, min(found.from_demand, places))


def has_failed(rule: VisitRule, worker: WorkerState, study: StudyState) -> bool:
    """Whether the worker's answers so far end their visit."""
    return worker.answered >= rule.min_visit and rule.rejects(worker, study)


def skipped_nearly_all(worker: WorkerState) -> bool:
    """Whether the worker answered too little of what they were shown for it to be a full visit."""
    return worker.answered <= _FEWEST_ANSWERED * worker.seen


def _refusal(rule: VisitRule, worker: WorkerState, study: StudyState) -> Refusal | None:
    if has_failed(rule, worker, study):
        # The answers to what they hold may yet redeem them.
        return Refusal.WAIT if worker.held else Refusal.ENDED
    crowd = study.crowd
    if isinstance(crowd, Panel):
        done = crowd.visit_is_done(worker.answered, worker.seen, study.questions)
    else:
        done = worker.items_seen >= study.items or worker.paid >= (study.max_visit or sys.maxsize)
    if done:
        return Refusal.COMPLETE
    is_full = isinstance(crowd, Panel | Team) and study.places_taken >= crowd.size
    if is_full and not worker.has_place:
        return Refusal.FULL
    return None


def _draw_calibration(
    questions: Questions[Question], known_answers: list[bool], rng: random.Random
) -> list[Question]:
    drawn = []
    for known in (True, False):
        if count := known_answers.count(known):
            unseen = questions.calibration(known)
            drawn += rng.sample(unseen, min(count, len(unseen)))
    return drawn


def _budget_left(study: StudyState) -> int:
    return (study.budget or sys.maxsize) - study.spent - study.leased


def _room(rule: VisitRule, worker: WorkerState, study: StudyState) -> int:
    """How many more questions the budget and the length of a visit allow this worker."""
    room = _budget_left(study)
    if isinstance(panel := study.crowd, Panel):
        to_go = min(panel.visit - worker.answered, panel.most_shown - worker.seen)
        room = min(room, to_go - worker.held)
    elif study.max_visit:
        room = min(room, study.max_visit - worker.paid - worker.held)
    if rule.rejects(worker, study):
        room = min(room, rule.min_visit - worker.answered - worker.held)
    return room


def _holding_limit(rule: VisitRule, worker: WorkerState, study: StudyState) -> int:
    """The most that a worker may hold at once. It grows with the answers that they have given."""
    earned = max(NEWCOMER_HOLDS, worker.answered)
    if rule.adapts:
        return earned
    if isinstance(study.crowd, Panel | Team):
        return sys.maxsize  # What one of them holds is no loss to the others.
    at_stake = _budget_left(study) if study.budget else study.round_wanted
    return max(earned, at_stake // _BUDGET_PER_HELD)


def _find_items(
    rule: VisitRule,
    worker: WorkerState,
    study: StudyState,
    questions: Questions[Question],
    count: int,
) -> Batch[Question]:
    """Up to `count` items, those with open demand first."""
    items = list(questions.wanted(count))
    from_demand = len(items)
    if from_demand == count:
        return Batch(items, from_demand)
    if study.crowd:
        # Their time is there to be used. A participant waits rather than leave with a short visit.
        more, may_wait = count - from_demand, isinstance(study.crowd, Panel)
    else:
        may_wait = study.due or not questions.demand_is_open()  # The round is about to turn.
        gets_spare = may_wait or (not items and _is_kept_on(rule, worker, study))
        more = min(count - from_demand, _spare_room(study)) if gets_spare else 0
    if more > 0:
        taken = set(items)
        items += [item for item in questions.spare(more + from_demand) if item not in taken][:more]
    if items:
        return Batch(items, from_demand)
    return Batch([], refusal=Refusal.WAIT if may_wait else Refusal.COMPLETE)


def _is_kept_on(rule: VisitRule, worker: WorkerState, study: StudyState) -> bool:
    """Whether a worker who has had all the items that the round still wants gets spare work.

    The budget is better kept for the next worker to come, unless nobody seems to be coming.
    """
    items = worker.items_seen + worker.held_items
    unrepaid = items < _ITEMS_PER_CALIBRATION * worker.calibration_answered
    # Where workers come one after another, the one who is asking is always the last to have joined.
    came_back = worker.number + 1 < study.workers
    nobody_new = study.workers == len(rule.standing)
    return unrepaid or (came_back and nobody_new) or study.quiet


def _spare_room(study: StudyState) -> int:
    """How many more leases of spare work the round allows."""
    scale = study.budget or study.spent
    allowance = max(study.round_wanted, int(_SPARE_SHARE_OF_BUDGET * scale), _LEAST_SPARE)
    answers_left = study.round_wanted + allowance - study.round_progress
    most_leased = max(answers_left, int(_LEASED_SHARE_OF_BUDGET * scale))
    return min(answers_left, most_leased - study.leased)
