"""The engine: estimates items and workers together, and decides what to ask next.

The names below are public. The modules behind them are not.
"""

from crowdrank.engine.answers import SKIP
from crowdrank.engine.bounds import entrywise_bound
from crowdrank.engine.errors import InputError
from crowdrank.engine.goals import Threshold, TopK
from crowdrank.engine.results import Result
from crowdrank.engine.study import Study

__all__ = ["SKIP", "InputError", "Result", "Study", "Threshold", "TopK", "entrywise_bound"]
