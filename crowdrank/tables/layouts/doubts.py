"""Judging a reading of a long table by its outcome. Each check raises `AmbiguousFile`.

`spare` are the columns that the reading does not use. One of them may give a better reading.
"""

from collections.abc import Sequence

from crowdrank.engine.selection.wording import counted
from crowdrank.tables.reading import ambiguity, answer_columns, names
from crowdrank.tables.reading.ambiguity import MOST_READINGS, AmbiguousFile, Reading
from crowdrank.tables.reading.columns import count_distinct
from crowdrank.tables.reading.ids import FEW_REPEATS, MANY_REPEATS, ROWS_FOR_A_PATTERN, Evidence
from crowdrank.tables.reading.table import Table
from crowdrank.tables.summary import listed, quoted

FILE, ONE_WORKER = "(file name)", "(one person)"
"""The names of the columns that stand in for a missing column of ids."""

FILE_PER_WORKER = Reading("each file is one worker's", {"worker_column": FILE})


def reading(evidence: Evidence, item: Sequence[int], worker: Sequence[int]) -> Reading:
    options = {"item_column": evidence.table.names(item)}
    if not any(name in (FILE, ONE_WORKER) for name in evidence.table.names(worker)):
        options["worker_column"] = evidence.table.names(worker)
    return Reading(evidence.outcome(item, worker), options)


def several_answers(
    table: Table, columns: Sequence[int], *, together: bool, also: Sequence[Reading] = ()
) -> AmbiguousFile:
    readings = [
        Reading(f"the answers are {listed(table[at].examples(4))}", {"answer_column": name})
        for at, name in zip(columns[:MOST_READINGS], table.names(columns), strict=False)
    ]
    if together and 1 < len(columns) <= MOST_READINGS:
        every = {"answer_column": table.names(columns)}
        readings.append(Reading("each is a question of its own about the item", every))
    return AmbiguousFile(
        f"the answers could be in {listed(table.names(columns))}: name one or more with "
        "--answer-column",
        [*readings, *also],
    )


def one_name_in_all_files(name: str) -> AmbiguousFile:
    """People who each run their own copy of a tool are all its user number 1."""
    return AmbiguousFile(
        f"every file calls its worker {quoted(name)}, and the files answer the same items",
        [FILE_PER_WORKER, ambiguity.ALLOW_REPEATS],
    )


def check_files(
    evidence: Evidence, item: Sequence[int], worker: Sequence[int], answers: Sequence[int]
) -> None:
    """Refuse files that overrule each other. Exports that merely overlap say the same."""
    table, ids = evidence.table, [*item, *worker]
    if not (table.files[0] and (lost := evidence.lost_to_repeats(ids))):
        return
    by_file = count_distinct(table.files.codes[evidence.rows], *map(evidence.codes, ids))
    differing = evidence.distinct(*ids, *answers) - evidence.distinct(*ids)
    if by_file - evidence.distinct(*ids) <= lost / 2 or differing <= FEW_REPEATS * lost:
        return
    if evidence.distinct(*worker) == 1:
        raise one_name_in_all_files(table.joined(worker)[int(evidence.rows[0])])
    apart = (("item", item), ("worker", worker))
    raise AmbiguousFile(
        f"{lost:,} of {counted(len(evidence.rows), 'answer')} would give way to those in a later "
        "file",
        [
            *(
                Reading(
                    f"each file has {noun}s of its own",
                    {f"{noun}_column": [*table.names(at), FILE]},
                )
                for noun, at in apart
            ),
            ambiguity.ALLOW_REPEATS,
        ],
    )


def check_repeats(
    evidence: Evidence, item: Sequence[int], worker: Sequence[int], spare: Sequence[int], sure: bool
) -> None:
    """Refuse a reading that loses many answers as repeats, if it may have missed a column.

    With `sure`, the columns are beyond doubt, and only a column that explains the repeats counts.
    """
    table, ids = evidence.table, [*item, *worker]
    if not (lost := evidence.lost_to_repeats(ids)):
        return
    candidates = evidence.could_be_ids(spare)
    parts = evidence.missing_parts(ids, candidates)
    if not parts:  # A later session is a reason to answer again. Another version is not.
        places = [at for at in spare if not names.is_a_visit(table.header.names[at])]
        parts = evidence.missing_parts(ids, evidence.could_be_ids(places, places=True))
    if not parts and (sure or not candidates or lost < MANY_REPEATS * len(evidence.rows)):
        return
    varying = [at for at in item if evidence.distinct(at) > 1]
    ways = [([*varying, *parts], list(worker))] if parts else []
    for at in evidence.partners(worker, candidates)[:2]:
        if [at] != [*varying, *parts]:
            ways.append(([at], list(worker)))
    if parts and worker[0] < table.original_width:
        others = parts if evidence.repeats(*item, *parts) <= FEW_REPEATS else [*worker, *parts]
        is_likelier = any(map(names.suggests_worker, table.names(parts)))
        ways.insert(0 if is_likelier else len(ways), (list(item), others))
    raise AmbiguousFile(
        f"with items from {listed(table.names(item))} and workers from "
        f"{listed(table.names(worker))}, {lost:,} of {counted(len(evidence.rows), 'answer')} "
        "would be lost as repeats",
        [*(reading(evidence, *way) for way in ways), ambiguity.ALLOW_REPEATS],
    )


def check_items(
    evidence: Evidence, item: Sequence[int], worker: Sequence[int], spare: Sequence[int]
) -> None:
    """Refuse items that seem to be too coarse or too fine, though few answers are lost.

    A `task_id` may cover the outputs of several models. Or it may be new for every answer, while
    another column holds the same pictures again and again.
    """
    table = evidence.table
    candidates = [at for at in evidence.could_be_ids(spare) if evidence.recurs(at)]
    if evidence.repeats(*item):
        rivals = [
            [*item, at]
            for at in candidates
            if not (evidence.follows_from(at, item) or evidence.follows_from(at, worker))
            and (
                names.suggests_variant(table.header.names[at])
                or evidence.explains_few_repeats(at, [*item, *worker])
            )
        ]
    elif ROWS_FOR_A_PATTERN <= len(evidence.rows) >= 3 * evidence.distinct(*worker):
        rivals = [[at] for at in candidates if not evidence.repeats(at, *worker)]
    else:
        return
    if rivals:
        raise AmbiguousFile(
            f"the items could be named by {listed(table.names(rivals[0]))} or by "
            f"{listed(table.names(item))}",
            [reading(evidence, way, worker) for way in (*rivals[: MOST_READINGS - 1], item)],
        )


def check_answers_vary(
    evidence: Evidence,
    answer: int,
    item: Sequence[int],
    worker: Sequence[int],
    spare: Sequence[int],
) -> None:
    """Refuse a column that describes the item or the worker, if another looks like answers.

    A data set's own `label` is the same in every row about an item. People's answers differ.
    """
    sides = [side for side in (item, worker) if evidence.lost_to_repeats(side)]
    if not any(evidence.follows_from(answer, side) for side in sides):
        return
    tallies = answer_columns.tally(evidence.table, evidence.could_be_ids(spare))
    rivals = [
        at
        for at in answer_columns.with_few_values(tallies)
        if evidence.recurs(at) and not any(evidence.follows_from(at, side) for side in sides)
    ]
    if rivals:
        raise several_answers(evidence.table, [*rivals, answer], together=False)
