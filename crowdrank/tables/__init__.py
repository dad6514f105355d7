"""Reading and writing users' files."""

from crowdrank.tables.answers import AnswerTable, read_answers

__all__ = ["AnswerTable", "read_answers"]
