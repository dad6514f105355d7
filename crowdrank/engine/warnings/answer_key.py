"""`disputed-calibration`: are some of the known answers wrong?

Low agreement alone proves little, since a crowd may be half careless or half contrary. So answer
keys are compared by how well each explains the calibration answers.

1. A worker's record is their number of yeses and noes to questions of each known answer. Its
   likelihood is worked out for six classes of worker: careful, sloppy, coin-tossing, lenient,
   harsh and contrary. Workers who press one key throughout, for items too, are left out.
2. A crowd is a mixture of those classes, with no more contrary workers than careful ones. That
   limit is what tells a wrong key from a contrary crowd. A key's likelihood is averaged over these
   crowds, with more weight on careful ones, and over one whose chances of a slip are spread evenly,
   so that half are contrary.
3. Under the prior, a key is as likely to be swapped throughout as to be right. Keys that are partly
   wrong are less likely, and among them every number of mistakes is equally so.
4. The best key is sought by turning known answers over, starting from the owner's key, from its
   opposite, and from the majority's. If it is far more probable than the owner's, the questions on
   which they differ are disputed. If it is only somewhat more probable, the owner's key is suspect,
   and workers get more calibration questions until that is cleared up.
5. Early in a budget, spending stops only on stronger evidence than a dispute needs. A dispute that
   arose by chance clears itself as answers come in, whereas a study that has stopped gets no more.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from crowdrank.engine.arrays import Bools, Floats, Ints
from crowdrank.engine.model.answers import SKIP, Answers
from crowdrank.engine.selection.findings import ResultWarning
from crowdrank.engine.selection.wording import counted

_LOG_ODDS = 3.4
"""How much more probable than the owner's key another must be, as a natural logarithm. A lower
value notices a wrong key after fewer workers, and doubts more keys that are right."""

_HALTING_LOG_ODDS = 7.0
"""The same for spending to stop. With a lower value, a run of contrary workers halts a study whose
key is right. With a higher one, a swapped key is left for more rounds."""

_PATIENT_SHARE = 0.5
"""The log odds at which spending stops fall evenly to those of a dispute, while this share of the
budget is spent. With more, a swapped key can use up a small budget. With less, a false alarm has no
time to clear."""

_SUSPECT_LOG_ODDS = 0.4
"""The same for a key to be suspect. A lower value gathers evidence sooner, and spends more answers
on calibration where half of an honest crowd is contrary."""

_PARTLY_WRONG = 0.05
"""The prior odds that a key has some given number of mistakes, against its being right. There are
many such keys, so with higher odds one of them fits an honest crowd by chance."""

_FEWEST_ALIKE = 5
"""So many answers, all the same, show a worker who presses one key. With fewer, honest workers
would be left out by chance."""

_FEWEST_WORKERS = 5
"""Fewer workers than this cannot dispute a key, however well they agree."""

_SEARCH_STEPS = 4
"""Passes of the search from each start. It rarely moves after the second."""

_SLIPS = (0.01, 0.05, 0.15)
_LEANS = (0.3, 0.6, 0.95)
_CLASSES = {
    "careful": [(slip, 1 - slip) for slip in _SLIPS],
    "sloppy": [(0.2, 0.8), (0.3, 0.7)],
    "coin-tossing": [(0.5, 0.5)],
    "lenient": [(lean, 0.95) for lean in _LEANS],
    "harsh": [(0.05, 1 - lean) for lean in _LEANS],
    "contrary": [(1 - slip, slip) for slip in _SLIPS],
}
"""The workers of each class, as their chances of a yes where the true answer is no, and yes."""

_CAREFUL_ODDS = 5
"""A part of a crowd is this many times as likely to be careful as to be of any one other class.
Lower odds spread the prior over crowds that hardly occur, and so notice a wrong key later."""

_PARTS = 4
"""A crowd is made of this many equal parts, each of one class. More fit closer, and take longer."""

_EVEN_CROWD = 0.4
"""The prior probability of the crowd with evenly spread slips. It is the honest crowd that looks
most like a swapped key: more weight doubts it less often, and notices a swapped key later."""
_EVEN_SLIPS = np.linspace(0.05, 0.95, 10)

_STRAYS = 0.03
"""The share of any crowd that is spread over all classes, so that no one worker rules it out."""


@dataclass(frozen=True, eq=False)
class KeyCheck:
    """Each array has a value per calibration question."""

    disputed: Bools
    agreement: Floats
    """The share of answers that match the known one, or NaN if there are none."""
    count: Ints
    log_odds: float
    """Of the most probable key, against the owner's."""
    halting_log_odds: float

    @property
    def is_suspect(self) -> bool:
        """Another key explains the answers better, and more evidence is wanted."""
        enough = self.halting_log_odds if self.seems_swapped else _LOG_ODDS
        return _SUSPECT_LOG_ODDS < self.log_odds <= enough

    @property
    def halts(self) -> bool:
        return self.seems_swapped and self.log_odds > self.halting_log_odds

    @property
    def seems_swapped(self) -> bool:
        """Half of the key or more is disputed, so that even its direction is in doubt."""
        return bool(self.disputed.any() and 2 * self.disputed.sum() >= len(self.disputed))

    def trusted(self, answers: Answers) -> Answers:
        """`answers`, with those to disputed questions turned into skips."""
        if not self.disputed.any():
            return answers
        set_aside = np.append(np.zeros(answers.items, bool), self.disputed)[answers.question]
        return replace(answers, answer=np.where(set_aside, np.int8(SKIP), answers.answer))


def check_key(answers: Answers, share_spent: float = 0.0) -> KeyCheck:
    """Hold the known answers against what workers said. It needs no estimate.

    `share_spent` is the share of the budget that is gone, if there is a budget.
    """
    known, rows = answers.calibration, answers.on_calibration
    question, said = answers.question[rows] - answers.items, answers.answer[rows]
    count = np.bincount(question, minlength=len(known))
    matches = np.bincount(question, said == known[question], len(known))
    agreement = np.divide(matches, count, out=np.full(len(known), np.nan), where=count > 0)
    turned, log_odds = np.zeros(len(known), bool), 0.0
    heeded = ~_presses_one_key(answers)[answers.worker[rows]]
    workers, worker = np.unique(answers.worker[rows][heeded], return_inverse=True)
    if len(workers) >= _FEWEST_WORKERS:
        search = _KeySearch(known, question[heeded], worker, said[heeded])
        turned, log_odds = search.best(agreement < 0.5)
    halting = float(np.interp(share_spent, [0, _PATIENT_SHARE], [_HALTING_LOG_ODDS, _LOG_ODDS]))
    return KeyCheck(turned & (log_odds > _LOG_ODDS), agreement, count, log_odds, halting)


def _presses_one_key(answers: Answers) -> Bools:
    """Per worker, whether all their answers are the same. Those say nothing about the key."""
    given, yeses, on_items = (
        np.bincount(answers.worker[rows], minlength=answers.workers)
        for rows in (answers.given, answers.answer == 1, answers.on_item)
    )
    return (given >= _FEWEST_ALIKE) & (on_items > 0) & ((yeses == 0) | (yeses == given))


def key_warning(key: KeyCheck) -> ResultWarning | None:
    """A swapped key is distrusted throughout, but only questions with answers are named."""
    questions = np.flatnonzero(key.disputed & (key.count > 0))
    if not len(questions):
        return None
    agreement = np.nansum((key.agreement * key.count)[questions]) / key.count[questions].sum()
    message = (
        f"Workers contradict the known answer of {len(questions):,} of "
        f"{counted(len(key.disputed), 'calibration question')}: {agreement:.0%} of the answers "
        "there match it."
    )
    if key.seems_swapped:
        spending = "spends nothing more" if key.halts else "will pause if more workers disagree"
        advice = (
            "Check whether yes and no were swapped in the known answers, or whether the wording "
            "asks the opposite of what you meant. Until then they are not used, and a campaign "
            f"that screens its workers {spending}."
        )
    else:
        advice = (
            "Correct each such known answer, or retire the question if it is a matter of taste. "
            "Until then it is not used, and nobody is turned away."
        )
    return ResultWarning(
        "disputed-calibration",
        message,
        advice,
        blocking=key.seems_swapped,
        halts=key.halts,
        questions=tuple(questions.tolist()),
    )


@cache
def _crowds() -> tuple[Floats, Floats, Floats]:
    """Log-probabilities by `[type of worker, cell of a record]`, shares by `[type, crowd]`, and
    each crowd's log prior. The crowd with evenly spread slips comes last."""
    from scipy.linalg import block_diag  # Slow to import, and needed only with calibration.

    a, b = np.concatenate([*_CLASSES.values(), np.column_stack([_EVEN_SLIPS, 1 - _EVEN_SLIPS])]).T
    mixtures: Counter[tuple[float, ...]] = Counter()
    for parts in itertools.product(_CLASSES, repeat=_PARTS):
        if parts.count("contrary") <= (careful := parts.count("careful")):
            mixture = tuple(parts.count(name) / _PARTS for name in _CLASSES)
            mixtures[mixture] += _CAREFUL_ODDS**careful
    class_shares = (1 - _STRAYS) * np.array(list(mixtures)).T + _STRAYS / len(_CLASSES)
    sizes = np.array([len(types) for types in _CLASSES.values()])
    shares = np.repeat(class_shares / sizes[:, None], sizes, axis=0)
    even = np.full((len(_EVEN_SLIPS), 1), 1 / len(_EVEN_SLIPS))
    weights = np.array(list(mixtures.values())) / mixtures.total()
    prior = np.append((1 - _EVEN_CROWD) * weights, _EVEN_CROWD)
    return np.log([1 - a, a, 1 - b, b]).T, block_diag(shares, even), np.log(prior)


def _log_likelihoods(records: Ints) -> Floats:
    """`[record, crowd]`, for records of four counts: by true answer, and then by answer given."""
    log_chances, shares, _ = _crowds()
    by_type = records @ log_chances.T
    peak = by_type.max(axis=1, keepdims=True)
    return peak + np.log(np.exp(by_type - peak) @ shares)


def _over_crowds(log_likelihoods: Floats) -> Floats:
    """Average the likelihoods along the last axis, by the prior of each crowd."""
    _, _, log_prior = _crowds()
    return np.logaddexp.reduce(log_likelihoods + log_prior, axis=-1)


@dataclass(frozen=True, eq=False)
class _KeySearch:
    """The calibration answers. A candidate key is given by where it is `turned` from `known`."""

    known: Ints
    question: Ints
    worker: Ints
    said: Ints

    def best(self, outvoted: Bools) -> tuple[Bools, float]:
        """The most probable key found, and its log odds against the owner's.

        `outvoted` marks the known answers that most workers contradict.
        """
        nothing = np.zeros(len(self.known), bool)
        candidates = [*self._climb(nothing), *self._climb(~nothing), *self._climb(outvoted)]
        owners_score = candidates[0][0]
        best_score, best = max(candidates, key=lambda candidate: candidate[0])
        return best, best_score - owners_score

    def _climb(self, turned: Bools) -> list[tuple[float, Bools]]:
        """The keys passed, with their scores, while turning each answer that is better turned."""
        passed = []
        for _ in range(_SEARCH_STEPS):
            score, with_one_turned = self._scores(turned)
            passed.append((score, turned))
            better = with_one_turned > score
            if not better.any():
                break
            turned = turned ^ better
        return passed

    def _scores(self, turned: Bools) -> tuple[float, Floats]:
        """A key's log posterior, and per question what it would be with that one turned over."""
        from scipy.sparse import coo_array  # Slow to import, and needed only with calibration.

        cell = 2 * (self.known ^ turned)[self.question].astype(np.intp) + self.said
        counts = np.bincount(4 * self.worker + cell, minlength=4 * (self.worker.max() + 1))
        # Workers share few distinct records, so each is worked out once.
        records, record, workers = np.unique(
            counts.reshape(-1, 4), axis=0, return_inverse=True, return_counts=True
        )
        as_it_is = _log_likelihoods(records)
        total = workers @ as_it_is

        # Turning a question moves each answer to it into the cell of the other true answer.
        moves = np.eye(4, dtype=int)[[2, 3, 0, 1]] - np.eye(4, dtype=int)
        moved = _log_likelihoods((records[:, None] + moves).reshape(-1, 4))
        change = moved - np.repeat(as_it_is, 4, axis=0)
        answers = (np.ones(len(cell)), (self.question, 4 * record.ravel()[self.worker] + cell))
        by_question = coo_array(answers, shape=(len(turned), len(change))) @ change

        wrong = int(turned.sum())
        priors = np.where(turned, self._log_prior(wrong - 1), self._log_prior(wrong + 1))
        score = float(_over_crowds(total)) + self._log_prior(wrong)
        return score, _over_crowds(total + by_question) + priors

    def _log_prior(self, wrong: int) -> float:
        """Of one particular key with so many `wrong` known answers, up to a constant."""
        questions = len(self.known)
        if not 0 < wrong < questions:
            return 0.0
        return math.log(_PARTLY_WRONG) - math.log(math.comb(questions, wrong))
