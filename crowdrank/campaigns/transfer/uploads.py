"""Items and existing answers, from a user's file into a campaign."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from crowdrank.campaigns import sql
from crowdrank.campaigns.errors import Conflict, Invalid
from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.models.worker import MAX_NAME
from crowdrank.campaigns.text import check_text
from crowdrank.campaigns.transfer.appending import ImportedResponse
from crowdrank.campaigns.transfer.imports import Accepted, import_rows
from crowdrank.engine.model.answers import SKIP
from crowdrank.engine.selection.wording import counted
from crowdrank.tables import AnswerTable, Item, ItemTable
from crowdrank.tables.items import described, short_key
from crowdrank.tables.reading.cells import identity
from crowdrank.tables.summary import listed, quoted


@dataclass(frozen=True)
class Receipt:
    """What an import stored or, in a preview, would store. `summary` accounts for every row."""

    questions: int
    responses: int
    summary: str


def import_items(campaign: Campaign, table: ItemTable, *, preview: bool = False) -> Receipt:
    """Add the items and calibration questions. With `preview`, check everything and add none."""
    accepted = _import(campaign, table.items, (), preview)
    return Receipt(len(table.items), 0, _summary([table.summary], accepted))


def import_answers(
    campaign: Campaign, table: AnswerTable, *, add_items: bool = False, preview: bool = False
) -> Receipt:
    """Store answers that were collected elsewhere. They inform the estimates and cost no budget.

    Items that the campaign lacks are an error, unless it has none yet or `add_items` is set. Where
    a worker has already had a question, what is stored stands, so importing twice is harmless.
    """
    workers = _worker_names(table)
    keys, new = _match(campaign, table)
    if new and not add_items and campaign.questions.exists():
        raise Invalid(
            f"the campaign lacks {counted(len(new), 'item')} of the file: "
            f"{listed([item.key for item in new], 5)}. Use the campaign's keys, or add them "
            "with --add-items"
        )
    accepted = _import(campaign, new, _responses(table, keys, workers), preview)
    lines = [str(table.summary)]
    if new:
        lines.append(f"New to the campaign: {counted(len(new), 'item')}.")
    if had := len(table.answers.answer) - accepted.responses:
        lines.append(f"Passed over {counted(had, 'answer')} to questions that the worker has had.")
    return Receipt(len(new), accepted.responses, _summary(lines, accepted))


def _summary(lines: list[str], accepted: Accepted) -> str:
    if not accepted.is_complete:
        lines = [*lines, "The database was busy, so some rows are still being stored."]
    return "\n".join(lines)


def _import(
    campaign: Campaign, items: Sequence[Item], responses: Iterable[ImportedResponse], preview: bool
) -> Accepted:
    """`import_rows`, with a bad item named as the file has it. The responses are sound."""
    try:
        return import_rows(campaign, items, responses, preview=preview)
    except Invalid as error:
        if error.entry is None or isinstance(error, Conflict):
            raise
        item = items[error.entry]
        place = f"row {item.row}" if item.row else f"item {quoted(item.key)}"
        raise Invalid(f"{place}, {error.field}: {error.reason}") from error


def _match(campaign: Campaign, table: AnswerTable) -> tuple[list[str], list[Item]]:
    """The campaign's key for each question of the file, and the questions that it lacks."""
    stored = {
        identity(key): (key, known)
        for key, known in campaign.questions.values_list("key", "known_answer")
    }
    truths = [None] * len(table.items) + [bool(known) for known in table.answers.calibration]
    keys, new = [], []
    for name, truth in zip(table.items + table.calibration, truths, strict=True):
        key = short_key(name)
        if identity(key) in stored:
            key, known = stored[identity(key)]
            if truth is not None and truth != known:
                has = "none" if known is None else "yes" if known else "no"
                raise Invalid(
                    f"the known answer of {quoted(key)} is {'yes' if truth else 'no'} in the "
                    f"file, but the campaign has {has}"
                )
        else:
            shown = described(key, table.texts.get(name, name))
            new.append(Item(key, shown.text, shown.url, shown.kind, truth))
        keys.append(key)
    return keys, new


def _worker_names(table: AnswerTable) -> Sequence[str]:
    if table.anonymous:
        # Row 2 of another file is another person, and row 2 of the same file is not.
        answers = table.answers
        digest = hashlib.sha256(repr(table.items).encode())
        for column in (answers.question, answers.worker, answers.answer):
            digest.update(column.tobytes())
        return [f"{name} of file {digest.hexdigest()[:8]}" for name in table.workers]
    for name in table.workers:
        if len(name) > MAX_NAME:
            raise Invalid(f"the worker id {quoted(name)} is over {MAX_NAME} characters long")
        check_text("worker", name, MAX_NAME)
    return table.workers


def _responses(
    table: AnswerTable, keys: Sequence[str], workers: Sequence[str]
) -> Iterator[ImportedResponse]:
    answers = table.answers
    for start in range(0, len(answers.answer), sql.CHUNK):
        part = slice(start, start + sql.CHUNK)
        columns = (c[part].tolist() for c in (answers.worker, answers.question, answers.answer))
        for worker, question, answer in zip(*columns, strict=True):
            value = None if answer == SKIP else answer == 1
            yield ImportedResponse(workers[worker], keys[question], value)
