"""From a file's entries to the engine's answers: yes and no, known answers, repeats and judges."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from crowdrank.engine.arrays import Ints
from crowdrank.engine.errors import InputError
from crowdrank.engine.model.answers import SKIP, Answers
from crowdrank.engine.selection.wording import counted
from crowdrank.tables.known import Known, known_value, on_own_scale, read_known
from crowdrank.tables.options import ReadOptions
from crowdrank.tables.reading import scores
from crowdrank.tables.reading.cells import identity, loosely, storable
from crowdrank.tables.reading.columns import Column, combinations
from crowdrank.tables.reading.entries import Entries
from crowdrank.tables.reading.files import Reader, Sources
from crowdrank.tables.reading.values import MISSING, TICK_SHEET_ADVICE, Scale
from crowdrank.tables.summary import Notes, Summary, listed, quoted

_NEEDLESS_DECIMALS = re.compile(r"(?<=\d)\.0+$")


@dataclass(frozen=True, eq=False)
class AnswerTable:
    """The engine's `answers`, and the ids, as typed, behind its numbers.

    Question `q` is `(items + calibration)[q]` and worker `j` is `workers[j]`.
    """

    answers: Answers
    items: tuple[str, ...]
    calibration: tuple[str, ...]
    workers: tuple[str, ...]
    texts: Mapping[str, str]
    """The wording of a question by its id, where the file has both."""
    anonymous: bool
    """The file has no worker ids, so workers are named by their row."""
    summary: Summary
    unnamed: frozenset[str] = frozenset()
    """The workers who have no id in the file, even if others have."""
    judges: tuple[str, ...] = ()
    """The judge of each column of `answers.judgments`."""


def read_answers(
    source: Sources, options: ReadOptions | None = None, *, known: Known | None = None
) -> AnswerTable:
    """Read answers from a path or a binary file, or a list of them, in any supported layout.

    Items with an answer in `known`, a second file or a mapping, become calibration questions.
    Raises `InputError`, naming the cause, if the file cannot be read without guessing.
    """
    reader = Reader(options or ReadOptions())
    return assemble(reader.read_files(source), reader, known)


def assemble(entries: Entries, reader: Reader, known: Known | None) -> AnswerTable:
    """Number the items and workers, give each value its meaning, and settle the repeats."""
    options, notes = reader.options, reader.notes
    if not len(entries.item):
        raise InputError(" ".join(("the file holds no answers.", *notes.sentences())))
    ids = Column.stacked([Column.of(entries.items), entries.item])
    keys, item = ids.texts, ids.codes[len(entries.items) :]
    of_judges = scores.entries_of(entries, reader.judges)
    of_people = np.flatnonzero(~of_judges)
    people = entries.take(of_people) if of_judges.any() else entries

    scale, meanings = _interpret(people, options, notes)
    truths = _known_answers(entries, keys, known, options, scale, notes)
    standing = _standing(people, meanings, notes)
    _note_lookalikes("items", keys, notes)
    _note_lookalikes("workers", people.worker.texts, notes)

    order = [number for number in range(len(keys)) if number not in truths] + list(truths)
    items = len(order) - len(truths)
    if not items:
        raise InputError("every item has a known answer, so none is left to estimate")
    judges: tuple[str, ...] = ()
    judgments = None
    if of_judges.any():
        judged = entries.take(np.flatnonzero(of_judges))
        judges = tuple(judged.worker.texts)
        judgments = scores.by_item(judged, item[of_judges], len(keys), options)[order[:items]]
        notes.say(scores.describe(judgments))
    present, worker = np.unique(people.worker.codes[standing], return_inverse=True)
    workers = tuple(people.worker.texts[number] for number in present.tolist())
    answers = Answers.of(
        items,
        np.argsort(order)[item[of_people[standing]]],
        worker,
        meanings[people.value.codes[standing]],
        calibration=list(truths.values()),
        judgments=judgments,
    )
    summary = Summary(
        layout=entries.layout,
        answers=answers.spent,
        skips=len(standing) - answers.spent,
        repeats=len(of_people) - len(standing),
        items=items,
        calibration=len(truths),
        workers=len(workers),
        left_out=notes.left_out.total(),
        notes=notes.sentences(),
    )
    wordings = ((key, entries.texts.get(identity(key), "")) for key in keys if entries.texts)
    unnamed = entries.unnamed.intersection(workers)
    return AnswerTable(
        answers,
        tuple(keys[number] for number in order[:items]),
        tuple(keys[number] for number in truths),
        workers,
        {key: text for key, text in wordings if text and storable(text)},
        0 < len(unnamed) == len(workers),
        summary,
        unnamed,
        judges if answers.judgments is not None else (),
    )


def scale_of(entries: Entries, options: ReadOptions) -> Scale:
    """The usual words, the export's own words, and above both what the user has stated."""
    return Scale.of(options, entries.value.texts, entries.words)


def _interpret(entries: Entries, options: ReadOptions, notes: Notes) -> tuple[Scale, Ints]:
    """The file's scale, and 1, 0 or SKIP for each of its distinct values."""
    values, scale = entries.value.texts, scale_of(entries, options)

    def place(value: str) -> str:
        return entries.place(int(entries.value.first_rows()[values.index(value)]))

    counts = dict(zip(values, entries.value.counts().tolist(), strict=True))
    scale.check(counts, place, entries.advice)
    if scale.stated or entries.words or options.skip or options.blank_is_no:
        notes.say(scale.describe(values))
    meanings = np.array([scale.meaning(value) for value in values], np.int8)
    if 1 in meanings and 0 not in meanings:
        if blanks := entries.blanks + counts.get("", 0):
            notes.say(
                f"Every answer is a yes, so the rates cannot tell the items apart: "
                f"{counted(blanks, 'blank cell')} counted for nothing. {TICK_SHEET_ADVICE}."
            )
        else:
            notes.say("Every answer is a yes.")
    return scale, meanings


def _known_answers(
    entries: Entries,
    keys: Sequence[str],
    known: Known | None,
    options: ReadOptions,
    scale: Scale,
    notes: Notes,
) -> dict[int, int]:
    """1 or 0 by item number: those that the file gives, overruled by those of `known`."""
    if known is None and not entries.known:
        return {}
    numbers = {identity(key): number for number, key in enumerate(keys)}
    own = on_own_scale((value for value, _ in entries.known.values()), scale)
    truths = {numbers[key]: known_value(*cell, scale, own) for key, cell in entries.known.items()}
    if known is not None:
        given = read_known(known, options, scale)
        unused = [key for key in given if key not in numbers]
        if len(unused) == len(given):
            raise InputError(
                f"known answers: none is for an item of the file. They are for "
                f"{listed(unused, 3) or 'nothing'}, and the items are {listed(list(numbers), 3)}"
            )
        if unused:
            notes.say(f"{counted(len(unused), 'known answer')} matched no item: {listed(unused)}.")
        truths |= {numbers[key]: value for key, value in given.items() if key in numbers}
    return {item: truths[item] for item in sorted(truths) if truths[item] != SKIP}


def _note_lookalikes(noun: str, ids: Sequence[str], notes: Notes) -> None:
    """Point out two ids that may be meant as one, such as `Tea` and `tea`, or 7 and 7.0."""
    first: dict[str, str] = {}
    for text in ids:
        plain = loosely(_NEEDLESS_DECIMALS.sub("", text) if ".0" in text else text)
        if (other := first.setdefault(plain, text)) != text:
            notes.say(
                f"Ids are taken as typed, so {quoted(other)} and {quoted(text)} are two {noun}."
            )
            return


def _standing(entries: Entries, meanings: Ints, notes: Notes) -> Ints:
    """The entries that count, in file order: for each item and worker, the last with a value."""
    value = entries.value.codes
    pair = combinations([entries.item.codes, entries.worker.codes])
    has_value = entries.value.where(lambda text: text not in MISSING) | (meanings[value] != SKIP)
    times = [] if entries.time is None else [entries.time]
    order = np.lexsort([*times, has_value, pair])
    pair = pair[order]
    last = np.ones(len(order), bool)
    last[:-1] = pair[1:] != pair[:-1]
    if not last.all():
        lost = order[~last]
        stood = order[last][(np.cumsum(last) - last)[~last]]
        differ = meanings[value[lost]] != meanings[value[stood]]
        example = int(np.argmin(np.where(differ, lost, lost + len(order))))
        loser, winner = int(lost[example]), int(stood[example])
        notes.say(
            f"Where a worker answered an item again, the "
            f"{'last answer in the file' if entries.time is None else 'latest answer'} stands; "
            f"it differs from {np.count_nonzero(differ):,} of {counted(len(lost), 'repeat')}. For "
            f"item {quoted(entries.item[loser])} and worker {quoted(entries.worker[loser])}, "
            f"{entries.row_name(winner)} stands and {entries.row_name(loser)} does not."
        )
    return np.sort(order[last])
