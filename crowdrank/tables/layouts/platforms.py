"""Results of paid tasks: Toloka and Mechanical Turk. A task's inputs are its item's id.

A task may ask several questions. Each answer then goes with the inputs of its own number or name,
and with those that all share: `Answer.ok_2` is about `Input.topic` and `Input.word_2`.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from crowdrank.engine.selection.wording import counted
from crowdrank.tables.layouts import doubts, long, roles, slots
from crowdrank.tables.options import ReadOptions
from crowdrank.tables.reading import answer_columns, buttons, names, nested
from crowdrank.tables.reading.ambiguity import MOST_READINGS, AmbiguousFile, Reading
from crowdrank.tables.reading.cells import fold
from crowdrank.tables.reading.entries import Entries
from crowdrank.tables.reading.headers import Header
from crowdrank.tables.reading.ids import ROWS_FOR_A_PATTERN, Evidence
from crowdrank.tables.reading.table import Table
from crowdrank.tables.summary import listed

_WRAPPING = re.compile(r"^(input|output|answer)[.:_](taskanswers\.)?|\.on$", re.IGNORECASE)
_BATCH = re.compile(r"batch(id|number|num|no|nr|index)?")
_NUMBER = re.compile(r"\d+|(?<=[a-z]_)[a-hA-H]$|(?<=[a-z])[A-H]$")
"""Questions are numbered as in `word_2`, or lettered as in `word_b` and `wordB`."""


@dataclass(frozen=True)
class _Platform:
    """What a platform calls its columns."""

    layout: str
    inputs: str
    answers: str
    worker: str
    status: str
    task: str


_TOLOKA = _Platform(
    "Toloka results", "input:", "output:", "ASSIGNMENT:worker_id", "ASSIGNMENT:status", ""
)
_MTURK = _Platform(
    "Mechanical Turk results", "input.", "answer.", "WorkerId", "AssignmentStatus", "HITId"
)


@dataclass(frozen=True)
class _Pairing:
    """The inputs that belong to one answer alone."""

    inputs: list[int]
    family: str
    """The answer's name with `*` for its number. Answers of a family ask the same question."""


def is_toloka(header: Header, options: ReadOptions) -> bool:
    return header.has(_TOLOKA.worker) and bool(header.starting(_TOLOKA.inputs))


def is_mturk(header: Header, options: ReadOptions) -> bool:
    """Before a batch is published, its ids are often removed and its dots made underscores."""
    platform = _as_spelled(header)
    if header.has(platform.task, platform.worker):
        return bool(header.starting(platform.answers))
    has_both = header.starting(platform.inputs) and header.starting(platform.answers)
    has_id = header.find(platform.task, platform.worker, "AssignmentId") is not None
    return bool(has_both and has_id and not long.recognises(header, ReadOptions()))


def _as_spelled(header: Header) -> _Platform:
    if header.starting(_MTURK.answers) or not any(n.startswith("Answer_") for n in header.names):
        return _MTURK
    return replace(_MTURK, inputs="input_", answers="answer_")


def read_toloka(table: Table, options: ReadOptions) -> Entries:
    return _read(table, options, _TOLOKA)


def read_mturk(table: Table, options: ReadOptions) -> Entries:
    return _read(table, options, _as_spelled(table.header))


def _read(table: Table, options: ReadOptions, platform: _Platform) -> Entries:
    header = table.header
    if (status := header.find(platform.status)) is not None:
        table.leave_out(table[status].where(lambda cell: fold(cell) == "rejected"), "rejected")
    worker = header.all_named(options.columns("worker"), "--worker-column")
    worker = worker or names.columns_for(header, ((fold(platform.worker),), *names.WORKER))[:1]
    inputs = sorted(header.starting(platform.inputs), key=header.folded.__getitem__)
    if not inputs and (stacked := slots.stack(table, options, has_worker=True)):
        # The task's own script chose the items, and wrote them down beside the answers.
        hints = roles.Hints(platform.layout, stacked[0], worker, stacked[2], None, table.in_use())
        return long.read(table, options, hints)
    fields = _answer_fields(table, options, platform, inputs)
    pairings = _pair(table, fields, inputs)
    answers = header.all_named(options.columns("answer"), "--answer-column")
    answers = [at for at in answers if at in fields] or answers
    answers = answers or _choose_answers(table, options, fields, pairings)

    given = header.all_named(options.columns("item"), "--item-column")
    if not given:
        inputs = _without_batches(table, inputs)
    own_id = header.find(*(platform.inputs + name for name in ("item", "item_id", "key", "id")))
    whole_task = given or ([own_id] if own_id is not None else inputs)
    whole_task = whole_task or [header.named(platform.task, "column")]
    questions = _questions(table, options, answers, pairings, given or inputs, whole_task)
    if len(questions) == 1 and worker:
        evidence = Evidence(table, table[answers[0]].where(buttons.is_filled))
        item = questions[0].item
        if not options.allow_repeats:
            spare = [at for at in inputs if at not in item]
            doubts.check_repeats(evidence, item, worker, spare, True)
        if not options.answer_column and len(evidence.rows) >= ROWS_FOR_A_PATTERN:
            doubts.check_answers_vary(evidence, answers[0], item, worker, fields)
    return long.collect(table, options, platform.layout, worker, questions)


def _without_batches(table: Table, inputs: list[int]) -> list[int]:
    """Without a batch's number, if it would split a task that was put out in several batches.

    Where the other inputs are mere numbers, they may start anew in each batch, and it stays.
    """
    batches = [at for at in inputs if _BATCH.fullmatch(fold(_bare(table.header.names[at])))]
    rest = [at for at in inputs if at not in batches]
    if not batches or all(answer_columns.are_numbers(table[at].texts) for at in rest):
        return inputs
    if len(table.joined(rest).texts) == len(table.joined(inputs).texts):
        return inputs
    table.notes.say(
        f"The same task in several batches is one item. To keep them apart, name "
        f"{listed(table.names(batches))} and the other inputs with --item-column."
    )
    return rest


def _answer_fields(
    table: Table, options: ReadOptions, platform: _Platform, inputs: Sequence[int]
) -> list[int]:
    """A column for each field of the task's form, whatever shape the export gives it."""

    def fields() -> list[int]:
        exported = set(table.header.starting(platform.answers))
        return [at for at in table.in_use() if at in exported or at >= table.original_width]

    nested.unfold_cells(table, fields(), options)
    # `Answer.pic1.on` and `Answer.pic2.on` are tick boxes for two inputs, not two options.
    plain = [at for at in fields() if "." not in _bare(table.header.names[at])]
    tick_boxes = _pair(table, plain, inputs)
    buttons.merge_radio_buttons(
        table, [at for at in fields() if at not in tick_boxes], any_options=True
    )
    for at in fields():
        if table[at].examples(2) == ["on"] and not options.yes:  # A browser sends only the ticks.
            table.columns[at] = table[at].map(lambda cell: "true" if cell else "false")
    return fields()


def _bare(name: str) -> str:
    return _WRAPPING.sub("", name)


def _numbers(name: str) -> tuple[str, ...]:
    return tuple(digits.lstrip("0").lower() for digits in _NUMBER.findall(_bare(name)))


def _pair(table: Table, fields: Sequence[int], inputs: Sequence[int]) -> dict[int, _Pairing]:
    """The fields that are about inputs of their own, told by number or else by name."""
    called = table.header.names
    series: defaultdict[str, list[int]] = defaultdict(list)
    for at in inputs:
        series[_NUMBER.sub("*", called[at])].append(at)
    by_number: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
    for at in inputs:
        if len(series[_NUMBER.sub("*", called[at])]) > 1:
            by_number[_numbers(called[at])].append(at)
    by_name = {fold(_bare(called[at])): at for at in inputs}

    families: defaultdict[str, dict[int, list[int]]] = defaultdict(dict)
    for at in fields:
        numbers, words = _numbers(called[at]), names.words(_bare(called[at]))
        if numbers and by_number:
            # `Answer.q2_3` is about `Input.text2_3`, and also about `Input.title2`.
            starts = [numbers[:length] for length in range(1, len(numbers) + 1)]
            own = [one for start in starts for one in by_number.get(start, ())]
            used = max((len(start) for start in starts if start in by_number), default=0)
            families[_NUMBER.sub("*", called[at], count=used)][at] = own
        elif named := [word for word in ("".join(words), *words) if word in by_name]:
            family = re.sub(
                re.escape(_bare(called[by_name[named[0]]])), "*", called[at], flags=re.I
            )
            families[family][at] = [by_name[named[0]]]

    # If one of a family has no input, the numbers are out of step, and none can be trusted.
    unmatched = {_NUMBER.sub("*", name) for name, own in families.items() if not all(own.values())}
    return {
        at: _Pairing(own, family)
        for family, members in families.items()
        if len(members) > 1 and _NUMBER.sub("*", family) not in unmatched
        for at, own in members.items()
    }


def _choose_answers(
    table: Table, options: ReadOptions, fields: Sequence[int], pairings: dict[int, _Pairing]
) -> list[int]:
    """The one family of fields that holds answers, or else the one field that does."""
    tallies = answer_columns.tally(table, fields)
    likely = answer_columns.holding_answers(tallies, options)
    few_values = answer_columns.with_few_values(tallies)
    paired = [at for at in likely if at in pairings]
    if not paired and len(likely) == 1 and not any(at in pairings for at in few_values):
        return likely
    families = list(
        dict.fromkeys(pairings[at].family for at in paired or few_values if at in pairings)
    )
    if not families:
        return [roles.choose_answer(table, options, fields)]
    members = {name: [at for at in pairings if pairings[at].family == name] for name in families}
    unpaired = [at for at in likely if at not in pairings]
    if len(families) == 1 and (paired or not unpaired):
        if unpaired:
            table.notes.say(f"Left out {listed(table.names(unpaired))}: about no one input.")
        return members[families[0]]
    readings = [
        Reading(
            f"{counted(len(columns), 'question')} a task, with answers such as "
            f"{listed(table[columns[0]].examples(3))}",
            {"answer_column": family},
        )
        for family, columns in members.items()
    ]
    readings += [
        Reading("one question a task", {"answer_column": n}) for n in table.names(unpaired)
    ]
    raise AmbiguousFile(
        f"the answers could be in {listed([*families, *table.names(unpaired)])}: name one or more "
        "with --answer-column",
        readings[:MOST_READINGS],
    )


def _questions(
    table: Table,
    options: ReadOptions,
    answers: Sequence[int],
    pairings: dict[int, _Pairing],
    inputs: Sequence[int],
    whole_task: Sequence[int],
) -> list[long.Question]:
    header = table.header
    paired = {at for pairing in pairings.values() for at in pairing.inputs}
    families = {pairings[at].family for at in answers if at in pairings}
    questions = []
    for at in answers:
        own = [one for one in inputs if at in pairings and one in pairings[at].inputs]
        if own:
            item = [one for one in inputs if one in own or one not in paired]
            tag = _bare(pairings[at].family) if len(families) > 1 else ""
        else:
            item, tag = list(whole_task), _bare(header.names[at]) if len(answers) > 1 else ""
        known = header.find("GOLDEN:" + _bare(header.names[at]))
        questions.append(
            long.Question(item, at, tag, known, long.text_column(header, options), own)
        )
    return questions
