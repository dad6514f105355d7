"""Finding the columns of items and workers by their values, and judging a reading by its outcome.

Both rest on one fact: a worker seldom answers an item twice. So the right columns make nearly every
row different, and a reading with many repeats has probably missed a column.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import permutations

import numpy as np

from crowdrank.engine.arrays import Bools, Ints
from crowdrank.engine.errors import InputError
from crowdrank.engine.selection.wording import counted
from crowdrank.tables.reading import names
from crowdrank.tables.reading.columns import Column, count_distinct
from crowdrank.tables.reading.table import Table

FEW_REPEATS = 0.1
"""Up to this share of repeats is taken for people who changed their minds."""

MANY_REPEATS = 0.5
"""A reading that loses this share of the answers is no rival to one that loses few."""

_LEFT_BY_CHANCE = 0.02
"""Columns explain a file's repeats if they tell all but this share of them apart."""

_MOST_PARTS = 3
"""The most columns that are tried together as the missing parts of an id."""

_MOST_CANDIDATES = 40
_SELDOM_BY_CHANCE = 0.001

ROWS_FOR_A_PATTERN = 12
"""In fewer rows than this, any column can look like ids by chance."""


class Evidence:
    """The rows of a table that hold an answer, and what its columns look like in them."""

    def __init__(self, table: Table, answered: Bools) -> None:
        self.table = table
        self.rows = np.flatnonzero(answered) if answered.any() else np.arange(len(table))

    def within(self, rows: Bools) -> "Evidence":
        """The same for those of these rows that are also among `rows`."""
        narrowed = copy(self)
        narrowed.rows = self.rows[rows[self.rows]]
        return narrowed

    def codes(self, at: int) -> Ints:
        return self.table[at].codes[self.rows]

    def distinct(self, *columns: int) -> int:
        return count_distinct(*map(self.codes, columns))

    def repeats(self, *columns: int) -> float:
        """The share of rows that equal an earlier row in all of `columns`."""
        return 1 - self.distinct(*columns) / max(len(self.rows), 1)

    def recurs(self, at: int) -> bool:
        """Whether a column has several values, which on average occur at least twice."""
        return 1 < self.distinct(at) <= len(self.rows) / 2

    def follows_from(self, at: int, columns: Sequence[int]) -> bool:
        """Whether rows that agree in `columns` always agree in the column `at`."""
        return self.distinct(*columns, at) == self.distinct(*columns)

    def are_equivalent(self, columns: Sequence[int]) -> bool:
        """Whether `columns` name the same things, as an id and a wording do."""
        return len({self.distinct(*columns), *map(self.distinct, columns)}) == 1

    def could_be_ids(self, columns: Iterable[int], *, places: bool = False) -> list[int]:
        """Those of `columns` that are mostly filled, and are not times or measurements.

        Numbers of trials, sessions and the like count only with `places`.
        """
        found = []
        for at in columns:
            name = self.table.header.names[at]
            is_place = places and names.is_a_place_in_the_work(name)
            if name and (is_place or not names.describes_the_work(name)):
                column = self.table[at]
                filled = np.count_nonzero(column.filled()[self.rows])
                if 2 * filled > len(self.rows) and not names.are_measurements(column.examples(20)):
                    found.append(at)
            if len(found) == _MOST_CANDIDATES:
                break
        return found

    def partners(self, known: Sequence[int], candidates: Sequence[int]) -> list[int]:
        """The candidates that could be the other id, beside the `known` one, the best first.

        A column that differs in every row, such as a row number, goes with anything. It gives way
        to one whose values recur, if there are enough rows to be sure of that.
        """
        repeats = {at: self.repeats(*known, at) for at in candidates}
        fitting = [at for at in candidates if repeats[at] < MANY_REPEATS and self.distinct(at) > 1]
        recurring = [at for at in fitting if self.recurs(at) and repeats[at] <= FEW_REPEATS]
        if recurring and len(self.rows) >= ROWS_FOR_A_PATTERN:
            fitting = [at for at in fitting if self.repeats(at) > 0]
        return sorted(fitting, key=lambda at: (not self.recurs(at), repeats[at]))

    def crossed_pairs(self, candidates: Sequence[int]) -> list[tuple[int, int]]:
        """The ordered pairs of candidates that look like an item and a worker."""
        recurring = [at for at in candidates if self.recurs(at)]
        recurring = sorted(recurring, key=self.distinct, reverse=True)[: 2 * _MOST_PARTS]
        return [pair for pair in permutations(recurring, 2) if self.repeats(*pair) <= FEW_REPEATS]

    def missing_parts(self, known: Sequence[int], candidates: Sequence[int]) -> list[int]:
        """The fewest candidates that tell apart the rows that `known` takes for repeats."""
        target = self.repeats(*known) * _LEFT_BY_CHANCE
        recurring = sorted((at for at in candidates if self.recurs(at)), key=self.distinct)
        parts: list[int] = []
        while len(parts) < min(_MOST_PARTS, len(recurring)):
            parts.append(min(recurring, key=lambda at: self.repeats(*known, *parts, at)))
            if self.repeats(*known, *parts) <= target:
                return parts
        return []

    def explains_few_repeats(self, at: int, known: Sequence[int]) -> bool:
        """Whether a column tells all repeats apart, where one of its kind would seldom do so.

        In a large crowd few workers meet the same task twice, even if it is two models' outputs.
        """
        lost = len(self.rows) - self.distinct(*known)
        shares = np.bincount(self.codes(at)) / len(self.rows)
        chance = float(1 - shares @ shares) ** lost
        return chance < _SELDOM_BY_CHANCE and self.distinct(*known, at) == len(self.rows)

    def likeliest_answers(self, columns: Sequence[int], item: Sequence[int]) -> list[int]:
        """`columns`, beginning with those of two values on which people differ about an item."""
        return sorted(columns, key=lambda at: (self.follows_from(at, item), self.distinct(at)))

    def lost_to_repeats(self, known: Sequence[int]) -> int:
        """The number of rows that would give way to another, or 0 if that is only a few."""
        lost = len(self.rows) - self.distinct(*known)
        return lost if lost > max(1, FEW_REPEATS * len(self.rows)) else 0

    def outcome(self, item: Sequence[int], worker: Sequence[int]) -> str:
        """What a reading would give, such as `40 items, 8 workers, 0 repeats`."""
        repeats = len(self.rows) - self.distinct(*item, *worker)
        return (
            f"{counted(self.distinct(*item), 'item')}, "
            f"{counted(self.distinct(*worker), 'worker')}, {counted(repeats, 'repeat')}"
        )


def refuse_merged_cells(table: Table, at: int, answered: Bools, noun: str) -> None:
    """Refuse ids that stand only in the first row of each block, as merged cells leave them."""
    filled = table[at].filled()
    blank = answered & ~filled
    ids = table[at].take(filled)
    each_once = 1 < len(ids) == len(ids.texts)
    if each_once and filled[0] and blank.sum() >= len(ids):
        raise InputError(
            f"{table.place(int(blank.argmax()), at)}: the {noun} is blank, and each {noun} is "
            "named only once. If a name also stands for the rows below it, fill it down"
        )


def name_workers(
    table: Table, columns: Sequence[int], item: Column | None = None, answered: Bools | None = None
) -> tuple[Column, frozenset[str]]:
    """The worker of each row, and the names that had to be made up.

    Someone without an id is known by another column, such as a name or an IP address, or else by
    their row. So is `anonymous`, if that name is given to two answers about one `item`.
    """
    workers = table.joined(columns) if columns else Column.repeating("", len(table))
    blank = ~workers.filled()
    shared = workers.where(names.is_no_name)
    about = np.zeros(len(table), int) if item is None else item.codes
    if count_distinct(about[shared]) < np.count_nonzero(shared):
        blank |= shared
    if answered is not None:
        blank &= answered
    for at in names.other_worker_columns(table.header) if columns and blank.any() else ():
        usable = blank & table[at].where(lambda text: text and not names.is_no_name(text))
        if at not in columns and usable.any():
            name = table.header.names[at]
            table.notes.say(
                f"In {counted(int(usable.sum()), 'row')} without a worker's id, the worker is "
                f"taken from {name!r}."
            )
            table.mark("worker, where the id is blank", at)
            workers = workers.replaced(usable, table[at])
            blank &= ~usable
    if not blank.any():
        return workers, frozenset()
    if columns:
        table.notes.say(
            f"No worker is named in {counted(int(blank.sum()), 'row')} (first in "
            f"{table.row_name(int(blank.argmax()))}): each is taken for another person."
        )
    made_up = table.row_names(blank)
    return workers.replaced(blank, made_up), frozenset(made_up.texts) - {""}
