"""Time and memory of the default estimator on 1 and 10 million sparse answers."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator

import numpy as np

from crowdrank.engine.answers import Answers
from crowdrank.engine.estimators import estimate
from simulator.bench.figures import Figure, Options
from simulator.scenarios import preset

_PER_ITEM, _PER_WORKER, _REPEATS = 10, 50, 3


def _answers(size: int, seed: int) -> tuple[Answers, np.ndarray]:
    """The field crowd, with items and workers both growing with the number of answers."""
    rng, field = np.random.default_rng(seed), preset("field")
    items, workers = size // _PER_ITEM, size // _PER_WORKER
    rates, (a, b) = field.rates.draw(rng, items), field.population.draw(rng, workers)
    item = rng.integers(items, size=size, dtype=np.int32)
    worker = np.repeat(np.arange(workers, dtype=np.int32), _PER_WORKER)
    said = rng.random(size, np.float32) < a[worker] + (b - a)[worker] * rates[item]
    return Answers.of(items, item, worker, said), a.mean() + (b - a).mean() * rates


def _measure(size: int, seed: int) -> tuple[float, float, float]:
    """The best time, this process's peak memory in GB, and the error over the plain mean's."""
    answers, truth = _answers(size, seed)
    seconds = []
    for _ in range(_REPEATS):
        began = time.perf_counter()
        rate = estimate(answers).rate
        seconds.append(time.perf_counter() - began)
    plain = answers.yes / np.maximum(answers.count, 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return (
        min(seconds),
        peak / 1e9,
        float(np.linalg.norm(rate - truth) / np.linalg.norm(plain - truth)),
    )


def run(options: Options) -> Iterator[Figure]:
    times = []
    for millions in (1, 10):
        with multiprocessing.get_context("spawn").Pool(1) as fresh:
            seconds, peak, error = fresh.apply(_measure, (millions * 10**6, options.seed))
        times.append(seconds)
        yield Figure(f"{millions} million answers: time, best of {_REPEATS}", seconds, unit="s")
        yield Figure(f"{millions} million answers: peak memory", peak, unit="GB", at_most=2)
        yield Figure(f"{millions} million answers: error over the plain mean's", error)
    yield Figure("time at 10 million over time at 1 million", times[1] / times[0], at_most=12)
