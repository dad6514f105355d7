"""The default policy: answers go where they are most likely to change the selection.

1. Every item gets a few opening answers.
2. Each later round shares its answers out in proportion to a weight. For a top k that is
   `P (1 - P)`, where `P` is the item's chance of being in the top. For a threshold it is a power
   of the item's chance of being on the wrong side.
3. A few answers go to a top k's leaders that were taken for certain early on, lest the first
   workers to come decide alone.
4. The study stops when the goal is met or the budget is spent.

A team is served by `team.py`, since each of its members can answer an item only once. With model
judges, `judged.py` shortens the opening and adds spot checks.
"""

import numpy as np

from crowdrank.engine.arrays import Floats, Ints
from crowdrank.engine.model.crowds import Panel, Team
from crowdrank.engine.model.goals import Threshold, TopK
from crowdrank.engine.policies.base import Allocation, Policy, PolicyState, apportion
from crowdrank.engine.policies.judged import opening_items, unchecked_selection, with_spot_checks
from crowdrank.engine.policies.team import ask_team
from crowdrank.engine.policies.uniform import spread_evenly
from crowdrank.engine.visits.queue import SKIPS_PER_ANSWER

_OPENING = 2
"""Answers per item before any is favoured. With one each, the spread of rates cannot be learned,
and more are wasted on items that are plainly poor."""
_OPENING_SHORTFALL = 0.1
"""The share of the opening answers that may be missing when the other rounds begin. With less,
rounds are spent on a few stragglers."""
_ROUNDS = 12
"""The rounds among which a budget is divided. More adapt sooner, but each costs an estimate."""
_PANEL_ROUNDS = 24
"""The same for a panel, whose visits are no shorter for a small round."""
_GROWTH = 0.2
"""Where the study may stop early, a round adds at most this share to the answers so far. More makes
fewer rounds, but overshoots the point at which it could have stopped."""
_GROWTH_PER_E_FOLD, _LEAST_GROWTH = 0.08, 0.04
"""For a threshold, a round adds a share of `0.08 ln(expected error / error aimed at)`, but at least
0.04 and at most `_GROWTH`. Smaller figures overshoot less, and make more rounds."""
_THRESHOLD_POWER = 0.75
"""A threshold weighs an item by this power of its chance of being on the wrong side. A lower one
spends more on items that are nearly certain, and a higher one makes visits shorter."""
_LAST_ROUND = 1.5
"""A round takes all that is left if that is less than this many rounds' worth."""
_TOGETHER = 10
"""Items kept at the highest demand. More make a visit worth its calibration questions, and fewer
concentrate the answers on the closest calls."""
_WIDEST_LEAD = 4
"""Without calibration, the largest weight may be this many times the cap. More would let one near
tie take a whole round."""
_LEADER_SHARE, _RECHECK_SHARE = 0.3, 0.05
"""A selected item is rechecked until it has the first share of the most answers that any item has.
That takes at most the second share of a round. Larger shares outvote a few early ids sooner, and
take answers from the close calls."""
_CERTAIN = 0.9995
"""A top k this sure is not worth more of the budget, even if the goal states no confidence."""
_ERROR_USED = 0.6
"""The share of a threshold's allowed error that is used. The rest is kept for misfit of the model,
and costs answers."""
_LEAST_WEIGHT = 1e-9
"""No item is quite worthless, so that answers have somewhere to go when every doubt rounds to 0."""


def _step(state: PolicyState) -> Allocation:
    goal, crowd = state.design.goal, state.design.crowd
    if isinstance(crowd, Team):
        return ask_team(state, crowd)
    if isinstance(goal, TopK) and goal.k >= state.items:
        return spread_evenly(state)  # Every item is selected, so only their order is left to find.
    opening = _opening_missing(state)
    if opening.sum() > _OPENING_SHORTFALL * _OPENING * state.items:
        return state.ask(opening)
    if not _is_sure_enough(state):
        return keep_asking(state)
    if (unchecked := unchecked_selection(state)).any():
        return state.ask(unchecked)
    return state.stop("settled" if state.decision.settled else "complete")


def keep_asking(state: PolicyState) -> Allocation:
    """A round on the items most in doubt, whether or not the goal is met already."""
    if not state.left:
        return state.stop("budget")
    weight = _weight(state) * state.answerable
    if not weight.any():
        return state.stop("complete")
    demand = with_spot_checks(state, _allocate(state, weight, _round_size(state)))
    least = np.maximum(_opening_missing(state), _rechecks(state, demand))
    return state.ask(np.maximum(demand, least), usefulness=weight)


def extra_answers(state: PolicyState, budget: int) -> Ints:
    """One round of exactly `budget` answers. Items that lack their opening answers come first."""
    opening = _opening_missing(state)
    if opening.sum() >= budget:
        return apportion(opening.astype(float), budget, state.rng)
    rest = apportion(_weight(state), budget - int(opening.sum()), state.rng)
    return opening + with_spot_checks(state, rest)


def _opening_missing(state: PolicyState) -> Ints:
    worth_trying = state.answerable & (state.skips < SKIPS_PER_ANSWER * _OPENING)
    return np.maximum(_OPENING - state.count, 0) * opening_items(state, worth_trying, _OPENING)


def _rechecks(state: PolicyState, demand: Ints) -> Ints:
    """Answers for those of a top k that have far fewer than the items still in doubt."""
    lacking = np.zeros(state.items, np.int64)
    if isinstance(state.design.goal, TopK):
        selected, level = state.decision.selected, int(_LEADER_SHARE * state.count.max())
        # A demand above the round's highest would make the round wait for more workers.
        lacking[selected] = np.clip(level - state.count[selected], 0, demand.max())
    allowed = int(np.ceil(_RECHECK_SHARE * demand.sum()))
    if lacking.sum() <= allowed:
        return lacking
    return apportion(lacking.astype(float), allowed, state.rng)


def _is_sure_enough(state: PolicyState) -> bool:
    if isinstance(goal := state.design.goal, TopK):
        return state.decision.confidence >= (goal.confidence or _CERTAIN)
    return _excess_error(state, goal) <= 1


def _excess_error(state: PolicyState, goal: Threshold) -> float:
    """The expected number of items on the wrong side, as a multiple of what is aimed at."""
    return float(state.decision.error_chance[state.answerable].sum()) / (_ERROR_USED * goal.error)


def _weight(state: PolicyState) -> Floats:
    """How much each item's next answer is worth."""
    decision = state.decision
    if isinstance(state.design.goal, TopK):
        return decision.chance * (1 - decision.chance) + _LEAST_WEIGHT
    return decision.error_chance**_THRESHOLD_POWER + _LEAST_WEIGHT


def _round_size(state: PolicyState) -> float:
    """The answers of the next round, calibration included. It at most doubles those so far."""
    goal, crowd = state.design.goal, state.design.crowd
    size = float(max(state.count.sum(), state.items))
    if isinstance(goal, Threshold) or goal.confidence or np.isinf(state.budget):
        size = max(_growth(state) * size, state.items)
    if isinstance(crowd, Panel):
        size = max(min(size, state.budget / _PANEL_ROUNDS), crowd.visit)
    else:
        size = min(size, max(state.budget / _ROUNDS, _TOGETHER))
    return state.left if state.left < _LAST_ROUND * size else size


def _growth(state: PolicyState) -> float:
    """The share by which a round adds to the answers, where the study may stop after it."""
    goal = state.design.goal
    if isinstance(goal, TopK) or (excess := _excess_error(state, goal)) <= 1:
        return _GROWTH
    return float(np.clip(_GROWTH_PER_E_FOLD * np.log(excess), _LEAST_GROWTH, _GROWTH))


def _allocate(state: PolicyState, weight: Floats, size: float) -> Ints:
    """Share out `size` answers, less what calibration will take, in proportion to `weight`."""
    if isinstance(crowd := state.design.crowd, Panel):
        return _allocate_to_visits(state, weight, max(round(size / crowd.visit), 1))
    together = min(_TOGETHER, int(np.count_nonzero(weight)))
    cap = np.partition(weight, -together)[-together]
    if state.calibration_per_worker:
        weight = np.minimum(weight, cap)
    elif isinstance(state.design.goal, TopK):
        # As the budget runs down, long shots can no longer catch up, so the weights are sharpened.
        # With calibration, that gain is lost again in shorter visits.
        power = 1 + state.spent / state.budget
        weight = np.minimum(weight, max(cap, weight.max() / _WIDEST_LEAD)) ** power
    shown = int(weight.sum() / weight.max())
    total = size if size >= state.left else size / state.cost(shown)
    return apportion(weight, max(int(total), 1), state.rng)


def _allocate_to_visits(state: PolicyState, weight: Floats, visits: int) -> Ints:
    """Fill `visits` whole visits. No item can have more than one answer from each.

    The weights are capped at the level at which the heaviest items are in every visit.
    """
    width = min(state.items_per_visit, int(np.count_nonzero(weight)))
    falling = np.sort(weight)[::-1]
    capped = np.arange(int(np.ceil(width)))
    weight_of_rest = np.cumsum(falling[::-1])[::-1][capped]
    cap = (weight_of_rest / (width - capped)).min()
    return apportion(np.minimum(weight, cap), max(int(visits * width), 1), state.rng)


ADAPTIVE = Policy(
    name="adaptive",
    label="Adaptive (recommended)",
    step=_step,
    estimators=("likelihood",),
    screens=True,
)
