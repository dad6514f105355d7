"""Where a study stands: its estimate, its decision, and any doubts about its inputs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crowdrank.engine.estimators import estimate
from crowdrank.engine.estimators.team import team_shares
from crowdrank.engine.model.answers import Answers
from crowdrank.engine.model.crowds import Panel, Team
from crowdrank.engine.model.design import Design
from crowdrank.engine.policies import policy_of
from crowdrank.engine.policies.base import PolicyState, Stage
from crowdrank.engine.runners.plans import Plan
from crowdrank.engine.runners.retired import without_retired
from crowdrank.engine.selection.findings import Findings
from crowdrank.engine.selection.result import Result, report
from crowdrank.engine.warnings import KeyCheck, Provenance, check_key, inspect

_FIXED_CALIBRATION = 5
"""Calibration questions per worker under a policy that does not screen. More weigh workers better,
and take answers from the items."""
_VISITS_TO_JUDGE = 10
"""Until so many workers have answered items, visits are taken to be endless. With fewer, a couple
of early leavers would set the length that a round plans for."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """The checks and the result take time, so they are worked out when they are first read."""

    state: PolicyState
    trusted: Answers
    """The answers that the estimate was made from: none to a disputed calibration question."""
    key: KeyCheck
    provenance: Provenance | None

    @cached_property
    def findings(self) -> Findings:
        state = self.state
        return inspect(
            state.design, self.trusted, state.estimate, state.decision, self.key, self.provenance
        )

    @cached_property
    def result(self) -> Result:
        state = self.state
        return report(
            state.design, state.estimate, state.decision, state.count, state.spent, self.findings
        )


def assess(
    design: Design,
    answers: Answers,
    plan: Plan | None,
    spent: int | None = None,
    visits_done: int | None = None,
    provenance: Provenance | None = None,
) -> Assessment:
    """Estimate from the answers, at the stage of `plan`. `step.advance` describes the arguments."""
    spent = answers.spent if spent is None else spent
    policy, key = policy_of(design), check_key(answers, spent / (design.goal.budget or math.inf))
    trusted = key.trusted(answers)
    stage = plan.stage.extended_to(answers.items) if plan else Stage.first(answers.items)
    found = estimate(
        trusted,
        design.channel,
        design.estimator,
        design.seed,
        focus=stage.in_play | (stage.target > 0) if policy.estimates_in_play else None,
        latest=0 if policy.reuses_answers else stage.per_item,
    )
    if isinstance(design.crowd, Team):
        found = team_shares(found, answers, design.crowd.size)
    if answers.retired.any():
        design, found = without_retired(design, found, answers.retired)
    calibration, items = _shape_of_visit(design, answers)
    state = PolicyState(
        design=design,
        estimate=found,
        stage=stage,
        count=answers.count,
        skips=answers.skips,
        retired=answers.retired,
        spent=spent,
        budget=_budget(design, answers, spent, visits_done),
        calibration_per_worker=calibration,
        items_per_visit=items,
        rng=np.random.default_rng([design.seed, plan.number if plan else 0]),
    )
    return Assessment(state, trusted, key, provenance)


def _budget(design: Design, answers: Answers, spent: int, visits_done: int | None) -> float:
    """The goal's budget, or what a panel will have given by its last visit if that is less."""
    budget, panel = design.goal.budget or math.inf, design.crowd
    if not isinstance(panel, Panel):
        return budget
    questions = answers.items + len(answers.calibration)
    if visits_done is None:
        answered = np.bincount(answers.worker[answers.given], minlength=answers.workers).tolist()
        seen = np.bincount(answers.worker, minlength=answers.workers).tolist()
        visits = zip(answered, seen, strict=True)
        visits_done = sum(panel.visit_is_done(*visit, questions) for visit in visits)
    return min(budget, spent + max(panel.size - visits_done, 0) * min(panel.visit, questions))


def _shape_of_visit(design: Design, answers: Answers) -> tuple[float, float]:
    """The calibration questions, and the most items, that a worker is expected to answer."""
    item_answers = np.bincount(answers.worker[answers.on_item])
    workers = np.count_nonzero(item_answers)
    calibration = float(fixed_calibration(design, answers))
    if policy_of(design).screens and workers and calibration:
        calibration = max(answers.calibration_counts.sum() / workers, 1.0)
    if isinstance(design.crowd, Panel):
        return calibration, max(design.crowd.visit - calibration, 1)
    return calibration, float(item_answers.max()) if workers >= _VISITS_TO_JUDGE else math.inf


def fixed_calibration(design: Design, answers: Answers) -> int:
    """Calibration questions per worker, where their number does not depend on the answers."""
    if isinstance(design.crowd, Team):
        return 0  # Every member's answer counts the same, so there is nothing to calibrate.
    return min(_FIXED_CALIBRATION, len(answers.calibration))
