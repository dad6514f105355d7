"""Values inside cells that hold JSON, brought out into columns and rows of their own.

A value's column is named by its path: `{"form": {"ripe": "yes"}}` in the column `info` gives the
column `info.form.ripe`. A list of several workers' responses gives a row for each worker.
"""

import ast
import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from crowdrank.engine.selection.wording import counted
from crowdrank.tables import limits
from crowdrank.tables.formats.records import DECODER
from crowdrank.tables.options import ReadOptions
from crowdrank.tables.reading import names
from crowdrank.tables.reading.cells import as_text, fold
from crowdrank.tables.reading.columns import Column
from crowdrank.tables.reading.entries import check_size
from crowdrank.tables.reading.headers import Header
from crowdrank.tables.reading.table import Table
from crowdrank.tables.reading.values import Scale, spelling

_MOST_PATHS = 2_000
"""A column with more paths than this has ids as its keys, not questions, and stays as it is."""

_SAMPLED_OBJECTS = 200

_NAMING_KEYS = ("task", "from_name", "question", "name")
"""In a list of objects, such a key names its object: `[{"task": "T0", "value": 1}]` is T0.value."""

_NOT_SUBMITTED = ("discarded", "draft", "rejected")

Response = tuple[str, dict[str, str]]
"""A worker, who may be blank, and their values by path."""


def unfold_cells(table: Table, columns: Iterable[int], options: ReadOptions) -> None:
    """Add a column for each path in those of `columns` that hold JSON."""
    for at, values in _parsed_columns(table, columns, options).items():
        name = table.header.names[at]
        cells = []
        paths: dict[str, None] = {}
        for value in values:
            cells.append(dict(_by_path(value, name)))
            paths.update(dict.fromkeys(cells[-1]))
            if len(paths) > _MOST_PATHS:
                break
        else:
            codes = table[at].codes
            for path in paths:
                column = Column([cell.get(path, "") for cell in cells], codes)
                if path == name:  # Such as ["yes"], which is simply yes.
                    table.columns[at] = column
                else:
                    table.add(path, column, replaces=[] if name in paths else [at])


def unfold_responses(table: Table, options: ReadOptions) -> tuple[list[int], list[int]] | None:
    """Give each nested response a row, and return the new columns: the worker's, and the others.

    Responses are a list of objects that name their worker, lists beside a list of workers, or a
    bare list of answers. A worker's responses to several questions share one row.
    """
    parsed = _parsed_columns(table, table.in_use(), options)
    lists = {at: values for at, values in parsed.items() if any(_is_list(v) for v in values)}
    found = _from_objects(table, lists) or _from_lists(table, lists, options)
    if not found:
        return None
    worker_name, sources, per_question = found
    rows, responses = [], []
    for row in range(len(table)):
        by_worker: defaultdict[tuple[str, int], dict[str, str]] = defaultdict(dict)
        for question in per_question:
            seen: Counter[str] = Counter()
            for worker, values in question[row]:
                seen[worker] += 1
                by_worker[worker, seen[worker]].update(values)
        responses += [(worker, values) for (worker, _), values in by_worker.items()]
        rows += [row] * len(by_worker)
        check_size(len(rows))
    table.account_for(np.bincount(np.array(rows, int), minlength=len(table)) == 0, "no responses")
    table.take(np.array(rows, int))
    table.superseded.update(sources)
    paths = dict.fromkeys(path for _, values in responses for path in values)
    fields = [
        _put(table, path, Column.of(values.get(path, "") for _, values in responses))
        for path in paths
    ]
    workers = Column.of(worker for worker, _ in responses)
    return [_put(table, worker_name, workers)] if worker_name else [], fields


def unfold_records(table: Table, options: ReadOptions) -> bool:
    """Give a row to each object in a list of answers, such as one participant's trials.

    Their fields become columns like any other, so they may hold the item or the worker too.
    """
    for at, values in _parsed_columns(table, table.in_use(), options).items():
        name = table.header.names[at]
        lists = [value if isinstance(value, list) else [] for value in values]
        objects = [one for cell in lists for one in cell]
        if 2 * len(objects) < 3 * sum(map(bool, lists)) or not _are_answers(objects, options):
            continue
        records = [[dict(_by_path(_responses_as_text(one), name)) for one in c] for c in lists]
        by_row = [records[code] for code in table[at].codes.tolist()]
        lengths = np.array(list(map(len, by_row)))
        check_size(int(lengths.sum()))
        paths = dict.fromkeys(path for cell in records for record in cell for path in record)
        if len(paths) > _MOST_PATHS:
            continue
        table.account_for(lengths == 0, "no responses")
        table.take(np.repeat(np.arange(len(table)), lengths))
        for path in paths:
            table.add(path, Column.of(one.get(path, "") for row in by_row for one in row), [at])
        return True
    return False


def _responses_as_text(record: dict[str, Any]) -> dict[str, Any]:
    """A list of responses stays in one cell, to be unfolded in its turn."""
    return {
        key: json.dumps(value) if _is_list(value) and names.suggests_responses(key) else value
        for key, value in record.items()
    }


def _are_answers(objects: list[Any], options: ReadOptions) -> bool:
    """Whether these are objects, with a field that is named like an answer or holds yes and no."""
    if not all(isinstance(one, dict) for one in objects):
        return False
    sample = objects[:_SAMPLED_OBJECTS]
    keys = Header(list({key: None for one in sample for key in one}))
    values = {spelling(as_text(value)) for one in sample for value in one.values()}
    is_named = names.fits(keys, names.ANSWER) or any(map(names.suggests_responses, keys.names))
    return is_named or any(map(Scale.of(options, values).names, values))


Found = tuple[str, list[int], list[list[list[Response]]]]
"""The name for the column of workers, the columns used, and responses by question and row."""


def _from_objects(table: Table, lists: dict[int, list[Any]]) -> Found | None:
    """Responses such as `[{"user_id": "ann", "value": "yes"}, ...]`."""
    worker_names, sources, per_question = [], [], []
    for at, values in lists.items():
        first = next(value[0] for value in values if _is_list(value))
        key = names.worker_key(first) if isinstance(first, dict) else None
        if key is None:
            continue
        name = table.header.names[at]
        objects = [value if isinstance(value, list) else [] for value in values]
        responses = [[_response(one, key, name) for one in cell] for cell in objects]
        worker_names.append(f"{name}.{key}")
        sources.append(at)
        per_question.append(_submitted(table, [responses[code] for code in table[at].codes]))
    return (worker_names[0], sources, per_question) if sources else None


def _response(value: Any, worker_key: str, stem: str) -> Response:
    rest = dict(value) if isinstance(value, dict) else {"value": value}
    worker = rest.pop(worker_key, "")
    if isinstance(worker, dict):
        worker = worker.get("id") or next(iter(worker.values()), "")
    return as_text(worker), dict(_by_path(rest, stem))


def _from_lists(table: Table, lists: dict[int, list[Any]], options: ReadOptions) -> Found | None:
    """Responses such as `["yes", "no"]`, with or without `["ann", "bo"]` in another column."""
    header = table.header

    def cells(at: int) -> list[list[Any]]:
        values = [value if isinstance(value, list) else [] for value in lists[at]]
        return [values[code] for code in table[at].codes.tolist()]

    def responses(workers: list[list[Any]], columns: list[int]) -> list[list[Response]]:
        by_row: list[list[Response]] = [[(as_text(w), {}) for w in row] for row in workers]
        for at in columns:
            for row, values in zip(by_row, cells(at), strict=True):
                for (_, by_path), value in zip(row, values, strict=True):
                    by_path.update(_by_path(value, header.names[at]))
        return _submitted(table, by_row)

    of_workers = [at for at in lists if names.suggests_worker(header.names[at])]
    sources, per_question = [], []
    for at in of_workers:
        stem, lengths = header.names[at].rpartition(".")[0], list(map(len, cells(at)))
        beside = [
            other
            for other in lists
            if other not in of_workers
            and header.names[other].startswith(stem)
            and list(map(len, cells(other))) == lengths
        ]
        if beside:
            sources += [at, *beside]
            per_question.append(responses(cells(at), beside))
    if sources:
        return header.names[sources[0]], sources, per_question

    for at, values in lists.items():
        inner = [one for value in values if isinstance(value, list) for one in value]
        spelled = [spelling(as_text(one)) for one in inner]
        scale = Scale.of(options, spelled)
        named = header.names[at] in options.columns("answer") or (
            names.suggests_responses(header.names[at]) and all(type(one) is str for one in inner)
        )
        several = 2 * len(inner) >= 3 * sum(map(_is_list, values))
        if several and (named or 2 * sum(map(scale.names, spelled)) > len(inner)):
            sources.append(at)
            per_question.append(responses([[""] * len(row) for row in cells(at)], [at]))
    return ("", sources, per_question) if sources else None


def _submitted(table: Table, by_row: list[list[Response]]) -> list[list[Response]]:
    def counts(response: Response) -> bool:
        statuses = (value for path, value in response[1].items() if path.endswith(".status"))
        return not any(fold(status) in _NOT_SUBMITTED for status in statuses)

    kept = [list(filter(counts, responses)) for responses in by_row]
    if dropped := sum(map(len, by_row)) - sum(map(len, kept)):
        table.notes.say(f"Left out {counted(dropped, 'response')}: discarded, rejected or a draft.")
    return kept


def _put(table: Table, name: str, column: Column) -> int:
    """Add `column`, in the place of the list that it came from if it has the same name."""
    for at in table.superseded:
        if table.header.names[at] == name:
            table.columns[at] = column
            table.superseded.remove(at)
            return at
    return table.add(name, column)


def _parsed_columns(
    table: Table, columns: Iterable[int], options: ReadOptions
) -> dict[int, list[Any]]:
    """For each of `columns` that holds JSON, the value of each of its distinct texts."""
    if any(as_text(value).startswith(("[", "{")) for value in (*options.yes, *options.no)):
        return {}  # The user has named whole cells as the values.
    return {
        at: [_parsed(text) for text in table[at].texts]
        for at in columns
        if holds_json(table[at]) and table.header.names[at] not in options.columns("item")
    }


def names_workers(column: Column) -> bool:
    """Whether a column holds lists of objects that each name a worker."""
    value = _parsed(column.first_filled())
    return _is_list(value) and isinstance(value[0], dict) and bool(names.worker_key(value[0]))


def holds_json(column: Column) -> bool:
    return not isinstance(_parsed(column.first_filled()), str)


def _parsed(text: str) -> Any:
    """The list or object in `text`, written as JSON or as pandas writes it, or else `text`."""
    if text[:1] + text[-1:] not in ("[]", "{}"):
        return text
    try:
        return DECODER.decode(text)
    except RecursionError:
        return text
    except ValueError:
        try:
            return DECODER.decode(json.dumps(ast.literal_eval(text)))
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return text


def _is_list(value: Any) -> bool:
    return isinstance(value, list) and bool(value)


def _by_path(value: Any, path: str, depth: int = 0) -> Iterator[tuple[str, str]]:
    if depth > limits.NESTING:
        raise limits.exceeded("the JSON in a cell", limits.NESTING, "levels of nesting")
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _by_path(inner, f"{path}.{key}", depth + 1)
    elif not isinstance(value, list):
        if text := as_text(value):
            yield path, text
    elif not any(isinstance(inner, dict | list) for inner in value):
        yield path, ", ".join(map(as_text, value))
    else:
        for position, inner in enumerate(value):
            keys = [key for key in _NAMING_KEYS if isinstance(inner, dict) and inner.get(key)]
            if keys:
                rest = {key: part for key, part in inner.items() if key != keys[0]}
                yield from _by_path(rest, f"{path}.{inner[keys[0]]}", depth + 1)
            else:
                yield from _by_path(inner, f"{path}.{position}" if position else path, depth + 1)
