"""The worker API in production on PostgreSQL: 400 workers on the worker's page, and flat out.

With `--baseline-python`, another installation takes turns with this one at the flat-out load.
"""

import asyncio
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from simulator.bench.figures import Figure, Options
from simulator.bench.load import crowds
from simulator.bench.load.stack import Site, production
from simulator.bench.trials import figure
from simulator.experiments.running import Mean

_ANSWERS_PER_ITEM = 40

_WORKERS = 400
_PACED_ITEMS, _CALIBRATION_QUESTIONS = 500, 40
"""So few items, for so many workers, that rounds turn every few seconds."""
_PACED_TRIALS, _ARRIVAL_SECONDS, _PACED_SECONDS = 3, 10, 20

_SEATS = 16
_FLAT_OUT_ITEMS = 1000
_FLAT_OUT_TRIALS, _WARM_UP_SECONDS, _FLAT_OUT_SECONDS = 4, 2, 4
_BUDGET_PER_FLAT_OUT_TRIAL = _ANSWERS_PER_ITEM * _FLAT_OUT_ITEMS


def run(options: Options) -> Iterator[Figure]:
    with ExitStack() as sites:
        site, baseline = sites.enter_context(production()), None
        if options.baseline_python:
            baseline = sites.enter_context(production(options.baseline_python))
        before = _cpu_ticks()
        # `uniform` always has ten questions to give. `adaptive` also has rounds to turn.
        for policy in ("uniform", "adaptive"):
            yield from _flat_out(site, baseline, policy, options)
        yield from _paced(site, options)
        if (ticks := _cpu_ticks() - before).any():
            yield Figure("CPU time withheld by the host", 100 * ticks[-1] / ticks.sum(), unit="%")


def _cpu_ticks() -> np.ndarray:
    """Linux's account of CPU time. Last is what a virtual machine's host withheld."""
    stat = Path("/proc/stat")
    return np.array(stat.read_text().split()[1:9], float) if stat.exists() else np.zeros(8)


class _Contender:
    """One campaign under the flat-out load, and its answers a second in each trial."""

    def __init__(self, site: Site, policy: str, options: Options, *, one_request: bool) -> None:
        trials = max(options.trials or 0, _FLAT_OUT_TRIALS)
        self._site, self._one_request = site, one_request
        self._campaign = site.draft(
            _FLAT_OUT_ITEMS, trials * _BUDGET_PER_FLAT_OUT_TRIAL, policy=policy
        )
        people = crowds.field_crowd(_FLAT_OUT_ITEMS, 0, options.seed).arrivals()
        self._venue = crowds.Venue(site.port, self._campaign["join_key"], people)
        self._acknowledged = 0
        self.rates: list[float] = []
        site.start(self._campaign)
        self._load(_WARM_UP_SECONDS)

    def run_trial(self) -> None:
        self.rates.append(self._load(_FLAT_OUT_SECONDS))

    def finish(self) -> tuple[int, int]:
        """Gives the rounds turned, and the answers that were acknowledged but not stored."""
        totals = self._site.pause(self._campaign)
        self._site.settle()
        return totals["round"] - 1, self._acknowledged - totals["spent"]

    def _load(self, seconds: float) -> float:
        began = time.monotonic()
        load = crowds.flat_out(self._venue, _SEATS, seconds, one_request=self._one_request)
        answers = asyncio.run(load)
        elapsed = time.monotonic() - began
        self._acknowledged += answers
        self._site.settle()  # An estimate must not run on into another contender's turn.
        return answers / elapsed


def _flat_out(site: Site, baseline: Site | None, policy: str, options: Options) -> Iterator[Figure]:
    """The contenders take turns, so that a slow spell of the machine falls on all of them."""
    ours = _Contender(site, policy, options, one_request=False)
    contenders = {
        "two requests": ours,
        "one request": _Contender(site, policy, options, one_request=True),
    }
    if baseline:
        contenders["baseline"] = _Contender(baseline, policy, options, one_request=False)
    for _ in range(options.trials or _FLAT_OUT_TRIALS):
        for contender in contenders.values():
            contender.run_trial()

    name = f"batches of ten, {policy}"
    for label, contender in contenders.items():
        rounds, lost = contender.finish()
        yield figure(f"{name}, {label}: answers a second", Mean.of(contender.rates))
        yield Figure(f"{name}, {label}: rounds turned", rounds)
        yield _nothing_lost(f"{name}, {label}", lost)
    if baseline:
        ratios = np.divide(ours.rates, contenders["baseline"].rates)
        yield figure(f"{name}: two requests over the baseline", Mean.of(ratios), at_least=0.4)


def _paced(site: Site, options: Options) -> Iterator[Figure]:
    """The field scenario, with a new campaign and a new crowd for each trial."""
    seeds = range(options.seed, options.seed + (options.trials or _PACED_TRIALS))
    trials = [_paced_trial(site, seed) for seed in seeds]
    name = f"{_WORKERS} workers on the page"
    bounds = {"95% of requests within, ms": 100, "time in wait, %": 2}
    lost = sum(trial.pop("lost") for trial in trials)
    for measure in trials[0]:
        mean = Mean.of([trial[measure] for trial in trials])
        yield figure(f"{name}: {measure}", mean, at_most=bounds.get(measure))
    yield _nothing_lost(name, lost)


def _paced_trial(site: Site, seed: int) -> dict[str, float]:
    crowd = crowds.field_crowd(_PACED_ITEMS, _CALIBRATION_QUESTIONS, seed)
    known_answers = [bool(known) for known in crowd.calibration]
    campaign = site.draft(_PACED_ITEMS, _ANSWERS_PER_ITEM * _PACED_ITEMS, known_answers)
    site.start(campaign)
    venue = crowds.Venue(site.port, campaign["join_key"], crowd.arrivals())
    tally = asyncio.run(crowds.paced(venue, _WORKERS, _ARRIVAL_SECONDS, _PACED_SECONDS))
    totals = site.pause(campaign)
    site.settle()
    mean_stay = tally.seconds_present / _WORKERS
    median, slow = 1000 * np.percentile(tally.request_seconds, [50, 95])
    all_seconds = tally.request_seconds + tally.closing_seconds
    without_question = tally.seconds_present - tally.seconds_with_question
    return {
        "95% of requests within, ms": 1000 * float(np.percentile(all_seconds, 95)),
        "before the pages close: 95% within, ms": slow,
        "before the pages close: half within, ms": median,
        "all pages closed at once: answers stored within, ms": 1000 * max(tally.closing_seconds),
        "time in wait, %": 100 * tally.seconds_in_wait / tally.seconds_present,
        "time with no question, for any reason, %": 100 * without_question / tally.seconds_present,
        "answers a second": tally.answers_given / mean_stay,
        "requests a second": len(tally.request_seconds) / mean_stay,
        "rounds turned": totals["round"] - 1,
        "lost": tally.answers_given - totals["spent"],
    }


def _nothing_lost(name: str, lost: float) -> Figure:
    return Figure(f"{name}: answers not stored", lost, at_least=0, at_most=0)
