import numpy as np
import pytest

from crowdrank.engine import Study, TopK
from crowdrank.engine.model.answers import Answers
from crowdrank.engine.model.design import Design
from crowdrank.engine.runners.step import advance
from crowdrank.engine.visits.rule import Standing
from crowdrank.engine.visits.state import StudyState, WorkerState
from tests.engine.crowds import answer_all, sample

CHECKS = [0, 1] * 10
RATES = np.linspace(0.1, 0.9, 40)
TRUTH = np.append(RATES, CHECKS)
STUDY = StudyState(items=40, known_yes=10, known_no=10)


def newcomer(yes_right, no_right, each=3):
    seen = {f"{kind}_{count}": each for kind in ("yes", "no") for count in ("seen", "answered")}
    return WorkerState(number=999, yes_right=yes_right, no_right=no_right, **seen)


def visit(answer, **options):
    """The items, and the calibration questions, that a first worker gets."""
    had = np.array(answer_all(Study(40, TopK(3, 2000), CHECKS, **options), "w", answer))
    return np.count_nonzero(had < 40), np.count_nonzero(had >= 40)


def test_a_careful_worker_gets_a_short_opening_and_then_every_item():
    items, checks = visit(lambda asked: TRUTH[asked] > 0.5)
    assert items == 40
    assert 3 <= checks <= 5


@pytest.mark.parametrize("key", [0, 1])
def test_a_one_key_worker_is_let_go_after_one_batch(key):
    items, checks = visit(lambda asked: np.full(len(asked), key))
    assert (items, checks) == (6, 4)


def test_workers_who_take_whole_batches_get_four_calibration_questions_in_each_or_none():
    rng, counts = np.random.default_rng(0), set()
    for _ in range(30):
        study = Study(400, TopK(3, 10**5), CHECKS)
        for _ in range(3):
            asked = study.ask("w", 10)
            study.tell("w", asked, rng.random(len(asked)) < 0.5)
            counts.add((len(asked), int(np.count_nonzero(asked >= 400))))
    assert {(10, 4), (0, 0)} <= counts <= {(10, 4), (10, 0), (0, 0)}


@pytest.mark.parametrize("each", [2, 3, 4, 5, 6])
def test_a_plain_record_is_judged_whatever_its_length(each):
    rule = advance(Design(TopK(3, 2000)), Answers.of(40, calibration=CHECKS), None).plan.visit
    assert rule.rejects(newcomer(each, 0, each), STUDY)
    assert each == 2 or not rule.calibration_wanted(newcomer(each, each, each), STUDY)


def test_a_minimum_visit_is_honoured():
    assert sum(visit(lambda asked: np.ones(len(asked)), min_visit=15)) == 15


def test_screening_can_be_turned_off():
    assert visit(lambda asked: np.ones(len(asked)), screening=False)[0] == 40


def test_a_reliably_contrary_worker_is_kept():
    flips = np.tile([0.05, 0.95, 0.5], 40)
    answers = sample(RATES, flips, 1 - flips, per_worker=10, calibration=CHECKS[:6])
    rule = advance(Design(TopK(3, 10**5)), answers, None).plan.visit
    assert not rule.rejects(newcomer(0, 0), STUDY)
    assert rule.rejects(newcomer(1, 2), STUDY)


def test_known_workers_get_no_more_checks_and_spammers_are_found_without_any():
    flips, rates = np.tile([0.02, 0.02, 0.5], 10), np.tile([0.05, 0.95], 100)
    design = Design(TopK(3, 10**5))
    plain = advance(design, sample(rates, flips, 1 - flips), None).plan
    assert ((plain.visit.standing == Standing.UNINFORMATIVE) == (flips == 0.5)).all()
    plan = advance(design, sample(rates, flips, 1 - flips, calibration=CHECKS[:4]), None).plan
    assert ((plan.visit.standing == Standing.TRUSTED) == (flips < 0.5)).all()
    trusted = WorkerState(number=0)
    assert not plan.visit.calibration_wanted(trusted, STUDY)
    assert not plan.visit.rejects(trusted, STUDY)


def test_the_opening_makes_do_with_what_the_pool_has():
    rule = advance(Design(TopK(3, 2000)), Answers.of(40, calibration=[0, 0]), None).plan.visit
    study, skipped_both = StudyState(items=40, known_no=2), WorkerState(no_seen=2)
    assert rule.calibration_wanted(WorkerState(), study) == [False, False]
    assert not rule.calibration_wanted(skipped_both, study)
    assert not rule.rejects(skipped_both, study)
