"""Recall of the top five of 1,000 on the paper and field crowds, beside halving and uniform."""

from collections.abc import Iterator

from crowdrank.engine.policies import DEFAULT_POLICY
from simulator.bench.figures import Figure, Options
from simulator.bench.trials import coverage, figure, rows_of
from simulator.output.plots import Chart, draw
from simulator.scenarios.scenario import preset

_TRIALS = 300
_IN_PLAIN_SIGHT = {
    "paper": {20: 0.711, 40: 0.833, 80: 0.875},
    "field": {20: 0.769, 40: 0.869, 80: 0.907},
}
"""Recall by answers per item in release 0.1.1, whose calibration questions could be spotted."""
_PRICE_OF_HIDING = 0.02
"""The recall that may be given up to hide them among the items."""


def run(options: Options) -> Iterator[Figure]:
    charts = []
    for crowd, released in _IN_PLAIN_SIGHT.items():
        # Halving with our estimator tells what the policy gains from what the estimator does.
        default, *baselines = preset(crowd)["policies"]
        methods = [default, "halving", *baselines]
        scenario = preset(crowd).changed(policies=methods, budgets=list(released))
        rows = rows_of(scenario, options, _TRIALS)
        for row in rows:
            method, budget = row.point.method, int(row.point.budget or 0)
            ours = method.policy == DEFAULT_POLICY
            name = f"{crowd}, {method}, {budget} per item"
            least = round(released[budget] - _PRICE_OF_HIDING, 3) if ours else None
            yield figure(f"{name}: recall", row.mean("recall"), at_least=least)
            if ours:
                yield from coverage(name, row)
        charts.append(Chart(f"Top five of 1,000: the {crowd} crowd", "recall", rows))
    if options.out:
        draw(charts, options.out / "recall.png")
