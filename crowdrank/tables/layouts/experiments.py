"""Tools for experiments, jsPsych and Gorilla. They log every screen, and only some are answers."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from crowdrank.engine.selection.wording import counted
from crowdrank.tables.layouts import long
from crowdrank.tables.layouts.roles import Hints
from crowdrank.tables.options import ReadOptions
from crowdrank.tables.reading import buttons, nested
from crowdrank.tables.reading.ambiguity import MOST_READINGS, AmbiguousFile, Reading
from crowdrank.tables.reading.columns import Column
from crowdrank.tables.reading.entries import Entries
from crowdrank.tables.reading.headers import Header
from crowdrank.tables.reading.table import Table
from crowdrank.tables.reading.values import is_yes_or_no_word, spelling
from crowdrank.tables.summary import listed

_JSPSYCH_OWN = ("trial_type", "trial_index", "time_elapsed", "internal_node_id", "success")
_GORILLA_KINDS = ("Zone Type", "Response Type")
_GORILLA_WORKER = "Participant Private ID"


def is_gorilla(header: Header, options: ReadOptions) -> bool:
    return header.has(_GORILLA_WORKER, "Response") and bool(header.present(*_GORILLA_KINDS))


def read_gorilla(table: Table, options: ReadOptions) -> Entries:
    """The item is among the columns of the task's spreadsheet, which follow Gorilla's own."""
    header = table.header
    kind, worker, answer = (
        header.present(*_GORILLA_KINDS)[0],
        *header.present(_GORILLA_WORKER, "Response"),
    )
    if not options.only:
        is_response = table[kind].where(lambda cell: cell.casefold().startswith("response"))
        table.leave_out(~is_response, "not a response")
    first = min(header.starting("spreadsheet:") or header.present("display") or [0])
    own = [*range(first), *header.present("display", "Spreadsheet: display", "Task Name")]
    return long.read(table, options, Hints("Gorilla trials", (), [worker], [answer], None, own))


def is_jspsych(header: Header, options: ReadOptions) -> bool:
    return header.has("trial_type", "trial_index")


def _has_json(column: Column) -> bool:
    return nested.holds_json(Column.of(column.examples(1)))


def _keep_one_type_of_trial(table: Table, kind: int, responses: Sequence[int]) -> None:
    """It is the only type with responses, or the only one that is answered with yes and no."""

    def count_by_type(test: Callable[[str], bool]) -> Counter[str]:
        rows = np.any([table[at].where(test) for at in responses], axis=0)
        kinds = table[kind].take(rows)
        return Counter(dict(zip(kinds.texts, kinds.counts().tolist(), strict=True)))

    answered = count_by_type(buttons.is_filled)
    if len(answered) < 2:
        return
    in_words = count_by_type(lambda cell: is_yes_or_no_word(spelling(cell)))
    commonest, count = answered.most_common(1)[0]
    if 2 * in_words[commonest] > count and len(in_words) == 1:
        table.leave_out(table[kind].where(commonest.__ne__), "another type of trial")
        return
    raise AmbiguousFile(
        f"there are responses to several types of trial, {listed(list(answered))}",
        [
            Reading(f"{counted(count, 'trial')} of type {name}", {"only": f"trial_type={name}"})
            for name, count in answered.most_common(MOST_READINGS)
        ],
    )


def read_jspsych(table: Table, options: ReadOptions) -> Entries:
    """A row is a trial of any type. A button's response is its position, counted from 0."""
    header = table.header
    (kind,) = header.present("trial_type")
    answers = header.present("answer", "response", "button_pressed", "key_press", "responses")
    answers = [at for at in answers if table[at].where(buttons.is_filled).any()][:1]
    responses = [*answers, *header.starting("response.")]
    if responses and not (options.item_column or options.only):
        _keep_one_type_of_trial(table, kind, responses)
    item = [] if header.has("item") else header.present("stimulus")
    item = [at for at in item if table[at].filled().any()]
    own = header.present(*_JSPSYCH_OWN)
    plain = [at for at in answers if table[at].filled().any() and not _has_json(table[at])]
    hints = Hints("jsPsych trials", item, (), plain, None, own, has_other_pages=True)
    entries = long.read(table, options, hints)
    buttons_pressed = table[kind].where(lambda name: "button" in name).any()
    if buttons_pressed and {"0", "1"} <= set(entries.value.texts) and not options.yes:
        if not options.answer_column:
            raise AmbiguousFile(
                "the answers are the positions of buttons, and the file does not say which is yes",
                [
                    Reading("the first button is yes", {"yes": "0"}),
                    Reading("the second button is yes", {"yes": "1"}),
                ],
            )
        table.notes.say("If 0 stands for the first button and that says yes, give --yes 0.")
    return entries
