"""The entries of model judges, whose values may be yes and no, probabilities or any scores."""

import math
from collections.abc import Sequence

import numpy as np

from crowdrank.engine.arrays import Bools, Floats, Ints
from crowdrank.engine.errors import InputError
from crowdrank.engine.model.answers import SKIP
from crowdrank.engine.model.judgments import MOST_JUDGES
from crowdrank.engine.selection.wording import counted
from crowdrank.tables import limits
from crowdrank.tables.options import ReadOptions
from crowdrank.tables.reading.cells import identity
from crowdrank.tables.reading.entries import Entries
from crowdrank.tables.reading.values import Scale, spelling
from crowdrank.tables.summary import listed, quoted


def entries_of(entries: Entries, judges: Sequence[str]) -> Bools:
    """Which entries are by one of `judges`, each of whom must have some."""
    if not judges:
        return np.zeros(len(entries.item), bool)
    wanted, present = set(map(identity, judges)), set(map(identity, entries.worker.texts))
    if absent := [name for name in judges if identity(name) not in present]:
        raise InputError(
            f"--judge {quoted(absent[0])} is not among the workers: {listed(entries.worker.texts)}"
        )
    return entries.worker.where(lambda name: identity(name) in wanted)


def score(cell: str, scale: Scale) -> float | None:
    """A number as it is, 1 or 0 for a yes or a no, NaN for a blank or a skip, and else None."""
    value = spelling(cell)
    try:
        number = float(value.replace(",", "."))
    except ValueError:
        meaning = scale.meaning(value)
        return math.nan if meaning == SKIP else meaning
    return None if math.isinf(number) else number


def by_item(entries: Entries, item: Ints, items: int, options: ReadOptions) -> Floats:
    """The scores by `[item, judge]`, where `item` numbers each entry's. The last one stands."""
    judges = len(entries.worker.texts)
    if judges > MOST_JUDGES:
        raise limits.exceeded("the file", MOST_JUDGES, "judges")
    # What the user calls yes and no is about people's answers, but a judge may use the words too.
    scales = Scale.of(ReadOptions(), ()), Scale.of(options, entries.value.texts, entries.words)
    numbers = []
    for code, text in enumerate(entries.value.texts):
        found = [number for scale in scales if (number := score(text, scale)) is not None]
        if not found:
            place = entries.place(int(entries.value.first_rows()[code]))
            raise InputError(f"{place}: the judgment {quoted(text)} is not a number, yes or no")
        numbers.append(found[0])
    values = np.array(numbers, float)[entries.value.codes]
    given = np.flatnonzero(~np.isnan(values))[::-1]
    cell = item[given].astype(np.int64) * judges + entries.worker.codes[given]
    cells, latest = np.unique(cell, return_index=True)
    table = np.full(items * judges, np.nan)
    table[cells] = values[given[latest]]
    return table.reshape(items, judges)


def describe(judgments: Floats) -> str:
    given = ~np.isnan(judgments)
    return (
        f"Read {counted(int(given.sum()), 'judgment')} of "
        f"{counted(int(given.any(axis=1).sum()), 'item')} from "
        f"{counted(judgments.shape[1], 'judge')}."
    )
