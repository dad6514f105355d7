"""Reading users' files, and ranking the items in them."""

from crowdrank.tables.aggregation import Aggregate, aggregate
from crowdrank.tables.answers import AnswerTable, read_answers
from crowdrank.tables.items import Item, ItemTable, read_items
from crowdrank.tables.options import ReadOptions

__all__ = [
    "Aggregate",
    "AnswerTable",
    "Item",
    "ItemTable",
    "ReadOptions",
    "aggregate",
    "read_answers",
    "read_items",
]
