"""Reading users' files, and ranking the items in them."""

from crowdrank.tables.answers import AnswerTable, read_answers
from crowdrank.tables.options import ReadOptions

__all__ = ["AnswerTable", "ReadOptions", "read_answers"]
