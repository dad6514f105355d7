"""Adapting over workers: how many calibration questions each gets, and whose visit ends early.

The aim is the most information per answer paid for. At each look at a worker there are three
choices: ask more calibration questions, go on to items, or end the visit. That is an optimal
stopping problem over the worker's record, and it is solved by backward induction under the crowd's
learned distribution of skill.

Calibration questions are hidden among items. So the plan is to look again only after a whole batch,
and a worker who is sent away has by then been paid for the items of those batches too.

A worker has to beat the going rate of information per answer, which is what the best rule gets out
of a newcomer. The rate and the rule depend on each other, so they are found together, by
Dinkelbach's iteration for maximising a ratio.
"""

from dataclasses import dataclass, replace

import numpy as np

from crowdrank.engine.arrays import Bools, Floats, Ints
from crowdrank.engine.estimators.base import Skills
from crowdrank.engine.model.answers import Answers
from crowdrank.engine.model.channels import information
from crowdrank.engine.model.design import Design
from crowdrank.engine.visits.rule import (
    CALIBRATION_PER_BATCH,
    NEWCOMER_HOLDS,
    Standing,
    VisitAction,
    VisitRule,
)

_OPENING = 3
"""Calibration questions for each worker where nobody is sent away. More weigh workers better, and
are wasted on those who are plainly good or plainly not. Where workers may be sent away, the number
is `CALIBRATION_PER_BATCH`."""
_OPENING_IF_SUSPECT = 10
"""Calibration questions for each worker while the answer key is suspect. A few hardly tell a
contrary worker from an unlucky one. More settle the doubt sooner, and keep poor workers longer."""
_MOST_CALIBRATION = 12
"""Calibration questions for one worker. The rule's table grows with the fourth power of this."""
_LOOKS = np.array([32, 160])
"""Items after which a record is judged anew. More looks would catch a poor worker in a long visit
sooner, and each costs one more solution per round."""
_RECRUITING = 1.0
"""What it is taken to cost, in answers, to replace a worker. With less, the rule would go through
a crowd that is not really endless."""
_GOOD_ENOUGH, _GOOD_ENOUGH_AMONG_MANY = 0.6, 0.8
"""A worker of this quality is never sent away for the chance of a better one. The second figure
holds late in a long visit, once `_MANY` workers have come. Higher ones gain information per answer,
and turn away more decent people."""
_MANY = 20
_WELL_MEASURED = 0.15
"""A good worker whose quality has a smaller standard deviation gets no more calibration questions.
A larger one saves answers, and trusts on less evidence."""
_UNINFORMATIVE_SHARE, _BENEFIT_OF_DOUBT = 0.5, 1.5
"""A worker is uninformative if their quality, plus so many standard deviations, is below this share
of the crowd's. A smaller margin acts sooner, and ends more honest visits."""
_MOST_ITERATIONS, _CONVERGED = 6, 1.02
"""Dinkelbach's iteration stops once the rate grows by less than this factor. A finer solution
takes longer, and rarely changes the table."""
_LEAST_GAIN = 1e-9
"""A calibration question has to gain more than rounding error."""


def screening_rule(
    design: Design,
    answers: Answers,
    skills: Skills,
    demand: Ints,
    *,
    rate: float,
    items_per_visit: float,
    key_is_suspect: bool,
) -> VisitRule:
    """The rule for a round with this `demand`, on items whose typical rate is `rate`."""
    may_end = design.screening and design.crowd is None
    quality = np.abs(skills.b - skills.a)
    standing = np.full(answers.workers, Standing.UNKNOWN, np.int8)
    if may_end:
        typical = float(skills.shares @ np.abs(skills.types.b - skills.types.a))
        at_best = quality + _BENEFIT_OF_DOUBT * skills.quality_sd
        standing[at_best < _UNINFORMATIVE_SHARE * typical] = Standing.UNINFORMATIVE
    if not len(answers.calibration):
        rule = VisitRule.fixed(0, answers.workers)
        return replace(rule, min_visit=design.min_visit, standing=standing)

    records = _Records.under(skills, answers.calibration)
    record_worth = information(records.a, records.b, rate)
    items_ahead = _items_ahead(demand, items_per_visit)
    repaid = max(int(items_ahead[0]) // 2, 1)  # Two items should repay each calibration question.
    usual = CALIBRATION_PER_BATCH if may_end else _OPENING
    opening = _OPENING_IF_SUSPECT if key_is_suspect else min(usual, repaid)
    good_later = _GOOD_ENOUGH_AMONG_MANY if answers.workers >= _MANY else _GOOD_ENOUGH
    tables = []
    for look, items in enumerate(items_ahead):
        good_enough = good_later if look else _GOOD_ENOUGH
        table, going_rate = _solve(records, record_worth, items, opening, good_enough * may_end)
        tables.append(table)

    calibrated = answers.calibration_counts.sum(axis=(1, 2)) >= opening
    good = (information(skills.a, skills.b, rate) >= going_rate) | (quality >= good_later)
    standing[calibrated & good & (skills.quality_sd < _WELL_MEASURED)] = Standing.TRUSTED
    looks = _LOOKS[: len(tables) - 1]
    return VisitRule(opening, design.min_visit, looks, np.array(tables), standing)


@dataclass(frozen=True, eq=False)
class _Records:
    """All calibration records, as arrays by `[yes answered, yes right, no answered, no right]`."""

    a: Floats
    b: Floats
    """With `a`, the posterior mean type of a worker with that record."""
    answered: Ints
    yes_is_next: Bools
    """Whether the next calibration question would be one whose known answer is yes."""
    is_full: Bools
    """Whether no further calibration question can follow."""

    @classmethod
    def under(cls, skills: Skills, calibration: Ints) -> "_Records":
        """Half of a full record is of each kind, unless the pool is short of one."""
        known_yes = int(calibration.sum())
        known_no, half = len(calibration) - known_yes, _MOST_CALIBRATION // 2
        most_yes = min(known_yes, max(half, _MOST_CALIBRATION - known_no))
        most_no = min(known_no, max(half, _MOST_CALIBRATION - known_yes))

        types = skills.types
        yes, no = _run_chances(types.b, most_yes), _run_chances(1 - types.a, most_no)
        total, a, b = (
            np.tensordot(yes * skills.shares * value, no, (2, 2)) for value in (1, types.a, types.b)
        )
        yes_answered, no_answered = np.indices(total.shape)[0], np.indices(total.shape)[2]
        yes_left, no_left = yes_answered < most_yes, no_answered < most_no
        yes_is_next = yes_left & ((yes_answered <= no_answered) | ~no_left)
        answered = np.add(yes_answered, no_answered)
        return cls(a / total, b / total, answered, yes_is_next, ~yes_left & ~no_left)

    def one_answer_later(self, value: Floats) -> Floats:
        """The expectation of `value`, whose last four axes are records, after one more question."""
        yes, no = np.zeros((2, *value.shape))
        right = self.b[:-1, :-1]
        yes[..., :-1, :-1, :, :] = (
            right * value[..., 1:, 1:, :, :] + (1 - right) * value[..., 1:, :-1, :, :]
        )
        wrong = self.a[..., :-1, :-1]
        no[..., :-1, :-1] = wrong * value[..., 1:, :-1] + (1 - wrong) * value[..., 1:, 1:]
        return np.where(self.yes_is_next, yes, no)


def _run_chances(right: Floats, most: int) -> Floats:
    """`[answered, got right, type]`: the chance of one such run of answers."""
    answered, got = np.indices((most + 1, most + 1))[..., None]
    return right**got * (1 - right) ** np.maximum(answered - got, 0)


def _solve(
    records: _Records, worth: Floats, items: float, opening: int, good_enough: float
) -> tuple[Ints, float]:
    """The best action at each record, and the going rate of information per answer.

    A worker who stays answers so many `items`, and each brings their record's `worth`. An outcome
    is a pair: the information gained, and the answers paid for. With a `good_enough` quality of 0,
    nobody is sent away.
    """
    in_mid_batch, items_done = np.zeros(worth.shape, bool), np.zeros_like(worth)
    if good_enough:
        in_mid_batch = ((records.answered - opening) % CALIBRATION_PER_BATCH > 0) & ~records.is_full
        items_done = records.answered * (NEWCOMER_HOLDS / CALIBRATION_PER_BATCH - 1)
    leaving, staying = (
        np.array([n * worth, n]) for n in (items_done, np.maximum(items, items_done))
    )
    may_end = np.abs(records.b - records.a) < good_enough
    going_rate = 0.0
    for _ in range(_MOST_ITERATIONS):
        end = (worth < going_rate) & may_end
        stopping = outcome = np.where(end, leaving, staying)
        for _ in range(int(records.answered.max())):
            going_on = records.one_answer_later(outcome)
            going_on[1] += 1
            gain = going_on[0] - stopping[0] - going_rate * (going_on[1] - stopping[1])
            calibrate = ((gain > _LEAST_GAIN) | (records.answered < opening)) & ~records.is_full
            # A worker who does ask in mid-batch still gets the action that is best for them.
            outcome = np.where(calibrate | in_mid_batch, going_on, stopping)
        gained, cost = outcome[:, 0, 0, 0, 0]  # A newcomer's record.
        previous, going_rate = going_rate, float(gained / (cost + _RECRUITING))
        if going_rate <= previous * _CONVERGED:
            break
    actions = np.select(
        [calibrate, end], [VisitAction.CALIBRATE, VisitAction.END], VisitAction.ITEMS
    )
    return actions.astype(np.int8), going_rate


def _items_ahead(demand: Ints, items_per_visit: float) -> list[float]:
    """How many more items a worker can expect to get, at each look at their record.

    The n-th worker of a round finds work on the items whose demand is at least n. A look is left
    out unless some visit can be twice as long.
    """
    visits = np.minimum(np.cumsum(np.bincount(demand)[:0:-1]), items_per_visit)
    later = [
        float((visits[visits > done] - done).mean()) for done in _LOOKS if visits[-1] > 2 * done
    ]
    return [float(np.minimum(visits, _LOOKS[0] if later else np.inf).mean()), *later]
