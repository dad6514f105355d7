"""The wide table: a row per worker and a column per item, or the transpose. Blank is not asked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from crowdrank.engine.arrays import Ints
from crowdrank.engine.errors import InputError
from crowdrank.engine.selection.wording import counted
from crowdrank.tables.layouts import blocks, long, second_header
from crowdrank.tables.options import ReadOptions
from crowdrank.tables.reading import ambiguity, answer_columns, ids, names, nested
from crowdrank.tables.reading.ambiguity import MOST_READINGS, AmbiguousFile, Reading
from crowdrank.tables.reading.buttons import is_filled
from crowdrank.tables.reading.cells import column_letters, fold, identity
from crowdrank.tables.reading.columns import Column
from crowdrank.tables.reading.entries import Entries, check_ids, check_size
from crowdrank.tables.reading.table import Table
from crowdrank.tables.reading.values import is_yes_or_no_word, plain_meaning, spelling
from crowdrank.tables.summary import listed, quoted

_NARROW = 3
"""A table with no more columns of answers than this could as well be a long one with some flags."""

_ROWS_TO_FIND_IDS = 200
_PLAIN_IDS = ("id", "index", "name")
_TOTALS = ("total", "totals", "grandtotal", "sum", "mean", "average", "avg", "count")


@dataclass(frozen=True)
class Shape:
    """What the rows of a wide table are, and which of its columns are not answers."""

    layout: str
    key: Sequence[int]
    """The columns that hold each row's id. Without any, a row is known by its number."""
    items_in_rows: bool = False
    own: Collection[int | None] = ()
    """The bookkeeping of the tool that made the file."""
    texts: Mapping[int, str] = field(default_factory=dict)
    """The wording of each column's question."""
    words: Mapping[str, int] = field(default_factory=dict)
    sure: bool = False
    """The header leaves no doubt that each row is one person's."""


def read(table: Table, options: ReadOptions) -> Entries:
    items_in_rows, key = _orientation(table, options)
    if key and not items_in_rows:
        second_header.absorb(table, key[0])
    layout = f"wide table, one row per {'item' if items_in_rows else 'worker'}"
    return collect(table, options, Shape(layout, key, items_in_rows))


def collect(table: Table, options: ReadOptions, shape: Shape) -> Entries:
    """An entry for each filled cell in the columns that hold answers."""
    header, key = table.header, shape.key
    known = text = None
    reserved = {*key, *shape.own}
    if shape.items_in_rows:
        known, text = header.find("known_answer"), long.text_column(header, options)
        reserved |= {known, text, *names.columns_for(header, names.KNOWN)}
        if key:
            ids.refuse_merged_cells(table, key[0], np.ones(len(table), bool), "item")
            table.leave_out(~table.joined(key).filled(), f"no item in {listed(table.names(key))}")
    table.mark("bookkeeping", *shape.own)
    table.mark("item" if shape.items_in_rows else "worker", *key)
    reserved.update(header.all_named(options.ignore_column, "--ignore-column"))
    leave_out_totals(table, key)
    kept, others = _answer_columns(table, options, shape, reserved)
    if not (shape.items_in_rows or options.answer_column):
        personal = blocks.about_the_respondent(table, kept, shape.texts)
        table.mark("about the respondent", *personal)
        kept = [at for at in kept if at not in personal]

    filled = _answer_cells(table, options, key, kept)
    check_size(sum(map(len, filled.values())))
    answered = np.bincount(np.concatenate(list(filled.values())), minlength=len(table)) > 0
    _judge_the_outcome(ids.Evidence(table, answered), options, shape, kept, others)
    if shape.items_in_rows:
        down = table.joined(key) if key else table.row_names(np.ones(len(table), bool))
        unnamed: frozenset[str] = frozenset()
    else:
        table.account_for(~answered, "no answers")
        down, unnamed = ids.name_workers(table, key, answered=answered)
    noun = "item" if shape.items_in_rows else "worker"
    check_ids(down, noun, lambda row: table.place(row, (*key, 0)[0]))

    across = _column_ids(table, kept, "worker" if shape.items_in_rows else "item")
    of_column = Column(across, np.repeat(np.arange(len(kept)), [len(filled[at]) for at in kept]))
    of_row = down.take(np.concatenate(list(filled.values())))
    item, worker = (of_row, of_column) if shape.items_in_rows else (of_column, of_row)
    entries = long.from_cells(table, shape.layout, list(filled.items()), item, worker)
    entries.items = down.texts if shape.items_in_rows else across
    entries.unnamed, entries.words = unnamed, shape.words
    if not options.blank_is_no:
        of_people = set(kept).difference(table.judge_columns())
        entries.blanks = sum(int(np.count_nonzero(~table[at].filled())) for at in of_people)
    entries.advice = ". If the column is not a question, leave it out with --ignore-column"
    entries.texts = {identity(header.names[at]): shape.texts.get(at, "") for at in kept}
    entries.describe_items(table, down, text, known)
    table.mark(f"answers of one {'worker' if shape.items_in_rows else 'item'}", *kept)
    if left_out := [name for name in table.names(others) if name]:
        table.notes.say(
            f"Left out {counted(len(left_out), 'column')} of other content: {listed(left_out)}."
        )
    if not options.answer_column:
        _point_out_lookalikes(table, kept, others)
    return entries


def _answer_cells(
    table: Table, options: ReadOptions, key: Sequence[int], columns: Sequence[int]
) -> dict[int, Ints]:
    """For each column, the rows with an entry. A blank that means no needs an id or a tick."""
    cells = {at: table[at].where(is_filled) for at in columns}
    if options.blank_is_no:
        has_id = table.joined(key).filled() if key else np.ones(len(table), bool)
        is_real = has_id | np.any(list(cells.values()), axis=0)
        for at in set(columns).difference(table.judge_columns()):
            cells[at] |= is_real & ~table[at].filled()
    return {at: np.flatnonzero(rows) for at, rows in cells.items()}


def _unticked(table: Table, columns: Sequence[int]) -> list[int]:
    """The empty ones of `columns`, but for those that are named like comments or bookkeeping."""
    addresses = names.other_worker_columns(table.header)
    empty = [
        at
        for at, name in zip(columns, table.names(columns), strict=True)
        if name and at not in addresses and not table[at].filled().any()
        if not (names.asks_for_a_comment(name) or names.asks_about_the_respondent(name))
        if not (names.is_bookkeeping(name) and names.is_unmistakable(name))
    ]
    if empty:
        table.notes.say(
            f"Taken for all no, being empty: {listed(table.names(empty))}. Leave out any column "
            "that is not for answers with --ignore-column."
        )
    return empty


def _point_out_lookalikes(table: Table, kept: list[int], others: list[int]) -> None:
    values = set().union(*answer_columns.tally(table, kept).values())
    tallies = answer_columns.tally(table, others)
    if alike := [at for at in tallies if len(tallies[at]) > 1 and tallies[at].keys() <= values]:
        table.notes.say(
            f"Only the name tells that {listed(table.names(alike), 3)} holds no answers. If it "
            f"does, give --answer-column '{answer_columns.EVERY_COLUMN}'."
        )


def leave_out_totals(table: Table, key: Sequence[int]) -> None:
    """The last rows of a spreadsheet may add up the others."""
    if not key or not (called := table[key[0]].where(lambda id: fold(id) in _TOTALS)).any():
        return
    last = np.logical_and.accumulate(called[::-1])[::-1]
    cells = {column[row] for column in table.columns for row in np.flatnonzero(last).tolist()}
    numbers = {value for value in map(spelling, cells) if answer_columns.are_numbers([value])}
    if not numbers <= {"0", "1", "-1"}:
        table.leave_out(last, "totals")


def _answer_columns(
    table: Table, options: ReadOptions, shape: Shape, reserved: Collection[int | None]
) -> tuple[list[int], list[int]]:
    """The columns that hold answers, and the rest of those that are not `reserved`."""
    judges = table.judge_columns() if shape.items_in_rows else []

    def candidates() -> list[int]:
        return [at for at in table.in_use() if at not in reserved and at not in judges]

    def tallied() -> answer_columns.Tallies:
        tallies = answer_columns.tally(table, candidates())
        kept = answer_columns.without_bookkeeping(table, tallies, options)
        return answer_columns.with_possible_items(table, tallies, kept)

    if options.answer_column == answer_columns.EVERY_COLUMN:
        tallies = answer_columns.tally(table, candidates())
        kept = answer_columns.holding_answers(tallies, options)
    elif options.answer_column:
        if not table.header.has(*options.columns("answer")):
            nested.unfold_cells(table, candidates(), options)
        kept = table.header.all_named(options.columns("answer"), "--answer-column")
    else:
        tallies = tallied()
        if not (kept := answer_columns.holding_answers(tallies, options)) and not judges:
            nested.unfold_cells(table, candidates(), options)
            tallies = tallied()
            kept = answer_columns.holding_answers(tallies, options)
            kept = kept or answer_columns.on_an_unknown_scale(tallies)
        if shape.items_in_rows:
            kept = _without_summaries(table, kept, tallies)
    if (
        kept
        and options.blank_is_no
        and options.answer_column in (None, answer_columns.EVERY_COLUMN)
    ):
        kept = [*kept, *_unticked(table, candidates())]
    if not kept and not judges:
        raise InputError(" ".join(("the file holds no answers.", *table.notes.sentences())))
    chosen = set(kept)
    return sorted({*kept, *judges}), [at for at in candidates() if at not in chosen]


def _without_summaries(
    table: Table, columns: list[int], tallies: answer_columns.Tallies
) -> list[int]:
    """The majority's answer is no further worker, and nor are the numbers of yes and of no."""
    counts = [at for at in columns if is_yes_or_no_word(spelling(table.header.names[at]))]
    if {plain_meaning(name) for name in table.names(counts)} == {0, 1} and all(
        answer_columns.are_numbers(tallies[at]) and len(table.header.names[at]) > 1 for at in counts
    ):
        raise InputError(
            f"the columns {listed(table.names(counts))} seem to count the answers: give a file "
            "with each worker's own answers"
        )
    workers = [at for at in columns if not names.is_summary(table.header.names[at])]
    return workers if len(workers) > 1 else columns


def _column_ids(table: Table, columns: Sequence[int], noun: str) -> list[str]:
    header = table.header
    first: dict[str, int] = {}
    for at in columns:
        name = header.names[at]
        if not name:
            raise InputError(f"{header.label(at)} holds answers but has no name in the header")
        if (earlier := first.setdefault(identity(name), at)) != at:
            raise InputError(
                f"columns {column_letters(earlier)} and {column_letters(at)} are both called "
                f"{quoted(name)}: rename one"
            )
    found = table.names(columns)
    check_ids(Column.of(found), noun, lambda position: header.place(1, columns[position]))
    return found


def _judge_the_outcome(
    evidence: ids.Evidence, options: ReadOptions, shape: Shape, kept: list[int], others: list[int]
) -> None:
    """Refuse a table that may well be a long one, or whose columns are not all questions."""
    table = evidence.table
    if shape.key and not options.allow_repeats and not shape.sure:
        _check_repeats(evidence, shape, kept, others)
    if not (shape.items_in_rows or shape.sure or options.layout):
        _check_for_long_table(evidence, shape, kept, others)
    if not (options.answer_column or table.judges):
        tallies = answer_columns.tally(table, kept)
        if not shape.items_in_rows:
            answer_columns.check_one_scale(table, tallies, options)
        noun = "worker" if shape.items_in_rows else "question"
        answer_columns.check_all_are_alike(table, tallies, noun, by_series=not shape.sure)
        if not shape.items_in_rows:
            blocks.check_lone_questions(table, tallies, shape.texts, options)


def _check_repeats(
    evidence: ids.Evidence, shape: Shape, kept: list[int], others: list[int]
) -> None:
    table, key = evidence.table, shape.key
    named = table.joined(key).where(lambda text: text and not names.is_no_name(text))
    evidence = evidence.within(named)
    lost = evidence.lost_to_repeats(key)
    # People send a form twice. But in a narrow table, even a few repeats may be of a long one.
    is_narrow = len(kept) <= _NARROW and not shape.own
    if is_narrow:
        lost = len(evidence.rows) - evidence.distinct(*key)
    if not lost:
        return
    parts = evidence.missing_parts(key, candidates := evidence.could_be_ids(others))
    partners = evidence.partners(key, candidates)
    if is_narrow:
        partners = [
            at for at in partners if 2 * evidence.repeats(*key, at) <= evidence.repeats(*key)
        ]
    if not (parts or (is_narrow and partners)) and lost <= ids.MANY_REPEATS * len(evidence.rows):
        return
    readings = []
    for other in [parts] if parts else [[at] for at in partners[:2]]:
        item, worker = (key, other) if shape.items_in_rows else (other, key)
        readings += _long_readings(evidence, item, worker, kept)
    noun = "item" if shape.items_in_rows else "worker"
    if parts:
        layout = "items-in-rows" if shape.items_in_rows else "workers-in-rows"
        together = {"layout": layout, f"{noun}_column": table.names([*key, *parts])}
        readings.append(Reading(f"each row is another {noun}, named by several columns", together))
    if not readings and len(table.in_use()) > 2:
        readings.append(Reading("each row is one answer", {"layout": "long"}))
    raise AmbiguousFile(
        f"if each row were one {noun}'s, named in {listed(table.names(key))}, {lost:,} of "
        f"{counted(len(evidence.rows), 'row')} would be lost as repeats",
        [*readings, ambiguity.ALLOW_REPEATS],
    )


def _check_for_long_table(
    evidence: ids.Evidence, shape: Shape, kept: list[int], others: list[int]
) -> None:
    """Refuse to rank column names if other columns look like the ids of a long table."""
    table, candidates = evidence.table, evidence.could_be_ids(others)
    pairs = []
    if len(kept) == 1 or not shape.key or shape.key[0] >= table.original_width:
        pairs = [([item], [worker]) for item, worker in evidence.crossed_pairs(candidates)]
    if len(kept) > 1:  # Each worker may have seen one item, but that must be plain from its name.
        named = [at for at in candidates if names.suggests_item(table.header.names[at])]
        candidates = [at for at in named if evidence.distinct(at) > len(kept)]
    pairs = pairs or [([at], list(shape.key)) for at in candidates if evidence.recurs(at)]
    readings = [r for pair in pairs[:2] for r in _long_readings(evidence, *pair, kept)]
    if readings:
        raise AmbiguousFile(
            f"the only items would be the column names {listed(evidence.table.names(kept))}, but "
            f"{listed(evidence.table.names(pairs[0][0]))} could name the items",
            [*readings, ambiguity.WORKERS_IN_ROWS],
        )


def _long_readings(
    evidence: ids.Evidence, item: Sequence[int], worker: Sequence[int], answers: Sequence[int]
) -> list[Reading]:
    table = evidence.table
    options: dict[str, str | bool | list[str]] = {"layout": "long"}
    options["item_column"] = table.names(item)
    if worker and worker[0] < table.original_width:
        options["worker_column"] = table.names(worker)
        outcome = evidence.outcome(item, worker)
    else:
        options["anonymous"] = True
        outcome = counted(evidence.distinct(*item), "item")
    return [
        Reading(f"each row is one answer ({outcome})", {**options, "answer_column": name})
        for name in table.names(evidence.likeliest_answers(answers, item)[: MOST_READINGS // 2])
    ]


def _orientation(table: Table, options: ReadOptions) -> tuple[bool, list[int]]:
    """Whether rows are items, and the columns of their ids."""
    header = table.header
    worker, item = (
        header.all_named(options.columns(noun), f"--{noun}-column")
        or names.only_column(header, role, f"--{noun}-column")
        for noun, role in (("worker", names.WORKER), ("item", names.ITEM))
    )
    key = first_column_of_ids(table)
    items_in_rows: bool | None
    if options.layout:
        items_in_rows = options.layout == "items-in-rows"
    elif options.item_column or options.worker_column:
        items_in_rows = bool(options.item_column)
    elif worker or item:
        items_in_rows = not worker or (bool(item) and item < worker)
    elif table.judge_columns():
        items_in_rows = True
    else:
        items_in_rows = told_by_ids(table, key)
        if items_in_rows is None and not key:
            items_in_rows = False
        elif items_in_rows is None and names.fits(header, names.TEXT[:1]):
            items_in_rows = True
    if items_in_rows is None:
        raise AmbiguousFile(
            f"the layout cannot be told from the columns {header}. If each row is one answer, give "
            "--item-column, --worker-column and --answer-column",
            [ambiguity.WORKERS_IN_ROWS, ambiguity.ITEMS_IN_ROWS],
        )
    if options.anonymous and not items_in_rows:
        return False, []
    unique = [at for at in header.present(*_PLAIN_IDS) if len(table[at].texts) == len(table)]
    if unique and (names.may_be_bookkeeping(header.names[key[0]]) if key else items_in_rows):
        key = unique[:1]  # The first column is an age, a first answer or the like.
    return items_in_rows, (item if items_in_rows else worker) or key


def _top(column: Column) -> list[str]:
    return list(filter(None, map(column.__getitem__, range(min(len(column), _ROWS_TO_FIND_IDS)))))


def first_column_of_ids(table: Table) -> list[int]:
    """The first column, unless it looks like answers or has many gaps."""
    header = table.header
    first = next((at for at in table.in_use() if table[at].first_filled()), 0)
    cells = _top(table[first])
    answers = [cell for cell in cells if plain_meaning(cell) is not None]
    named = bool(header.names[first]) and header.folded[first] not in _PLAIN_IDS
    scale_like = len(answers) == len(cells) or 2 * len(set(cells)) <= len(cells) or len(answers) > 2
    gaps = len(cells) < min(len(table), _ROWS_TO_FIND_IDS) - 1
    return [] if named and (scale_like or gaps) else [first]


def told_by_ids(table: Table, key: Sequence[int]) -> bool | None:
    """Whether rows are items, if ids such as `rater_1` or `Q1` give it away."""
    across = [name for at, name in enumerate(table.header.names) if at not in key and name]
    down = _top(table[key[0]]) if key else []
    verdicts = {
        verdict
        for texts, pattern, verdict in (
            (across, names.LIKE_A_WORKER, True),
            (across, names.LIKE_AN_ITEM, False),
            (down, names.LIKE_A_WORKER, False),
            (down, names.LIKE_AN_ITEM, True),
        )
        if 2 * sum(bool(pattern.fullmatch(fold(text))) for text in texts) > len(texts)
    }
    return verdicts.pop() if len(verdicts) == 1 else None
