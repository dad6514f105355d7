"""What a study does about warnings and retired items."""

from dataclasses import replace

import numpy as np
import pytest

from crowdrank.engine import InputError, Panel, Study, Team, Threshold, TopK
from crowdrank.engine.model.answers import Answers
from crowdrank.engine.model.design import Design
from crowdrank.engine.runners.step import advance
from crowdrank.engine.visits.rule import VisitAction
from tests.engine.crowds import run, sample

RATES = np.concatenate([np.linspace(0.05, 0.35, 27), [0.75, 0.85, 0.95]])
KNOWN = np.array([0, 1] * 5)


def codes(result):
    return [warning.code for warning in result.warnings]


def test_a_swapped_key_halts_the_study_within_25_workers():
    study = Study(30, TopK(3, 5000), 1 - KNOWN)
    result = run(study, RATES, KNOWN, most=25)
    assert codes(result) == ["disputed-calibration"]
    assert not result.settled


@pytest.mark.parametrize(
    ("contrary", "budget", "stop"), [(6, 10**5, ""), (25, 10**5, "disputed"), (6, 200, "disputed")]
)
def test_a_few_contrary_workers_stop_a_study_only_if_much_of_its_budget_is_gone(
    contrary, budget, stop
):
    answers = sample(RATES, np.full(contrary, 0.95), np.full(contrary, 0.05), 10, KNOWN)
    step = advance(Design(TopK(3, budget)), answers, None)
    [warning] = step.result.warnings
    assert (warning.code, warning.blocking) == ("disputed-calibration", True)
    assert (step.plan.stop, warning.halts) == (stop, bool(stop))


def test_a_swapped_key_does_not_strand_a_panel():
    study = Study(30, TopK(3), 1 - KNOWN, crowd=Panel(30, 20))
    result = run(study, RATES, KNOWN, most=30)
    assert result.spent == 600
    assert set(result.selected) == {27, 28, 29}


def test_nobody_is_turned_away_while_a_known_answer_is_disputed():
    answers = sample(RATES, np.full(30, 0.05), np.full(30, 0.95), 10, KNOWN)
    wrong = replace(answers, calibration=np.append(1 - KNOWN[:2], KNOWN[2:]))
    design = Design(TopK(10, 10**5))
    assert (advance(design, answers, None).plan.visit.actions == VisitAction.END).any()
    assert (advance(design, wrong, None).plan.visit.actions != VisitAction.END).all()


def test_a_study_goes_on_while_a_bloc_holds_the_top():
    honest = sample(np.linspace(0.2, 0.7, 20), np.zeros(30), np.ones(30))
    fake, item = np.divmod(np.arange(100 * 20), 20)
    answers = Answers.of(
        20,
        np.append(honest.question, item),
        np.append(honest.worker, 30 + fake),
        np.append(honest.answer, item == 0),
    )
    step = advance(Design(TopK(1, 20_000, confidence=0.9)), answers, None)
    assert step.result.confidence > 0.9
    assert codes(step.result) == ["bloc"]
    assert not step.plan.stop
    assert step.plan.demand[0] > 0


def test_a_leader_that_only_the_first_workers_saw_is_rechecked():
    early = sample(np.array([1, 0.2, 0.2, 0.1]), np.zeros(12), np.ones(12))
    late = sample(np.array([0.2, 0.2, 0.1]), np.zeros(200), np.ones(200))
    answers = Answers.of(
        4,
        np.append(early.question, 1 + late.question),
        np.append(early.worker, 12 + late.worker),
        np.append(early.answer, late.answer),
    )
    step = advance(Design(TopK(2, 2000)), answers, None)
    assert step.result.chance[0] > 0.999
    assert 3 <= step.plan.demand[0] <= 0.06 * step.plan.demand.sum()


def test_a_suspect_key_brings_more_calibration_questions():
    def opening(workers, slip):
        answers = sample(RATES, np.full(workers, slip), np.full(workers, 1 - slip), 10, KNOWN[:4])
        step = advance(Design(TopK(10, 10**5)), answers, None)
        assert not step.result.warnings
        return step.plan.visit.opening

    assert opening(6, slip=0.1) == 3 < opening(6, slip=0.85)


def test_a_script_is_noticed_by_its_seconds():
    study, rng = Study(30, TopK(3, 5000), policy="uniform"), np.random.default_rng(0)
    for worker, each in enumerate([3] * 6 + [0.004]):
        while len(asked := study.ask(worker)):
            study.tell(
                worker, asked, rng.random(len(asked)) < RATES[asked], seconds=each * len(asked)
            )
    [warning] = study.result().warnings
    assert (warning.code, warning.workers) == ("too-fast", (6,))


@pytest.mark.parametrize("seconds", [-1, float("nan"), "3"])
def test_bad_seconds_are_refused(seconds):
    study = Study(3, TopK(1, 30))
    with pytest.raises(InputError, match="seconds must be"):
        study.tell("w", study.ask("w"), [1, 1, 1], seconds=seconds)
    assert study.result().spent == 0


@pytest.mark.parametrize(
    "design",
    [
        Design(TopK(2, 2000)),
        Design(TopK(40, 2000)),
        Design(TopK(2, 2000), policy="halving", estimator="spectral"),
        Design(Threshold(0.4, 0.6), policy="thresholding"),
        Design(Threshold(0.4, 0.6), policy="uniform"),
        Design(TopK(2), crowd=Team(20)),
        Design(TopK(2), crowd=Panel(40, 10)),
    ],
)
def test_a_retired_item_is_neither_selected_nor_asked_about(design):
    answers = sample(RATES, np.zeros(10), np.ones(10))
    assert 29 in advance(design, answers, None).result.selected
    step = advance(design, replace(answers, retired_items=[29]), None)
    assert 28 in step.result.selected
    assert 29 not in [*step.result.selected, *step.result.too_close, *step.plan.spare]
    assert step.plan.demand[29] == 0
    assert step.result.rate[29] > 0.6
