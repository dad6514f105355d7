"""JSON and JSON Lines. Numbers stay text, so that the id `1e3` is not 1000."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from crowdrank.engine.errors import InputError
from crowdrank.engine.selection.wording import counted
from crowdrank.tables import limits
from crowdrank.tables.reading.ambiguity import MOST_READINGS, AmbiguousFile, Reading
from crowdrank.tables.reading.cells import as_text
from crowdrank.tables.summary import listed

DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


def read(text: TextIO, size: int, wanted: str | None = None) -> Iterator[Any]:
    """The records of JSON Lines or of one JSON document. `wanted` names one of several lists."""
    if _is_lines(text):
        for number, line in enumerate(text, 1):
            if line.strip():
                record = _parse(line.rstrip(), number)
                if isinstance(record, list) and record and isinstance(record[0], dict):
                    # Servers for experiments write a line for each participant's trials.
                    for one in record:
                        yield {"(participant)": number} | one if isinstance(one, dict) else one
                else:
                    yield record
        return
    if size > limits.JSON_BYTES:
        raise limits.exceeded("the JSON", limits.JSON_BYTES, "bytes", "use JSON Lines or CSV")
    document = _parse(text.read(), 1)
    yield from _records_in(document, wanted) if isinstance(document, dict) else document


def _records_in(document: dict[str, Any], wanted: str | None) -> list[Any]:
    """An object may be columns, records by their ids, a wrapping for a list, or one record."""
    lists = {name: value for name, value in document.items() if isinstance(value, list) and value}
    tables = [name for name, value in lists.items() if isinstance(value[0], dict)]
    if wanted in lists:
        return lists[wanted]
    if len(tables) > 1 and "data" not in document:
        raise AmbiguousFile(
            f"the JSON holds several lists of records, {listed(tables)}: name one with --sheet",
            [
                Reading(
                    f"{counted(len(lists[n]), 'record')} with {listed(list(lists[n][0]), 4)}",
                    {"sheet": n},
                )
                for n in tables[:MOST_READINGS]
            ],
        )
    if {"columns", "data"} <= lists.keys() and isinstance(lists["data"][0], list):
        return [lists["columns"], *lists["data"]]  # As pandas writes it with orient="split".
    if len(document) == 1 and _is_keyed(inner := next(iter(document.values()))):
        return _records_in(inner, None)
    if len(lists) == len(document) > 1 and len(set(map(len, lists.values()))) == 1:
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    if len(lists) == 1 and ("data" in lists or (tables and "data" not in document)):
        return next(iter(lists.values()))
    if _is_keyed(document):
        rows = next(iter(document.values())).keys()
        if all(map(str.isdecimal, rows)) and all(v.keys() == rows for v in document.values()):
            # Columns with their cells by row number, as pandas writes them.
            return [{name: cells[row] for name, cells in document.items()} for row in rows]
        return [{"id": key} | record for key, record in document.items()]
    return [document]


def _is_keyed(value: object) -> bool:
    """Whether `value` is an object of several objects."""
    inner = list(value.values()) if isinstance(value, dict) else []
    return len(inner) > 1 and all(isinstance(one, dict) for one in inner)


def as_rows(records: Iterable[Any]) -> tuple[list[str], list[list[str]]]:
    """Column names, which are empty unless the records are objects, and a row for each record.

    The fields of a nested object become columns with dotted names.
    """
    columns: dict[str, int] = {}
    rows: list[list[str]] = []
    texts: dict[str, str] = {}
    for number, record in enumerate(records, 1):
        if isinstance(record, dict):
            cells = [""] * len(columns)
            for name, value in _flat(record, number, "", 1):
                if (column := columns.setdefault(name, len(columns))) == len(cells):
                    cells.append("")
                cells[column] = texts.setdefault(value, value)
        else:
            values = record if isinstance(record, list) else [record]
            cells = [_cell(value, number, 2) for value in values]
        rows.append(cells)
        if number > limits.ROWS:
            raise limits.exceeded("the file", limits.ROWS, "rows")
        if number * len(columns) > limits.CELLS:
            raise limits.exceeded("the JSON table", limits.CELLS, "cells", "use a long table")
    return list(columns), rows


def check_nesting(value: object, number: int, depth: int = 1) -> None:
    if isinstance(value, dict | list):
        if depth > limits.NESTING:
            raise _too_deep(f"record {number}")
        for inner in value.values() if isinstance(value, dict) else value:
            check_nesting(inner, number, depth + 1)


def _too_deep(what: str) -> InputError:
    return limits.exceeded(what, limits.NESTING, "levels of nesting")


def _is_lines(text: TextIO) -> bool:
    filled = (line for line in iter(lambda: text.readline(limits.LINE), "") if line.strip())
    first, second = next(filled, ""), next(filled, "")
    text.seek(0)
    if not second:
        return False
    try:
        DECODER.decode(first)
    except (ValueError, RecursionError):
        return False
    return True


def _parse(text: str, line: int) -> Any:
    try:
        return DECODER.decode(text)
    except json.JSONDecodeError as error:
        where = f"line {line + error.lineno - 1}, column {error.colno}"
        raise InputError(f"{where}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise _too_deep("the JSON") from None


def _flat(record: dict[str, Any], number: int, stem: str, depth: int) -> Iterator[tuple[str, str]]:
    if depth > limits.NESTING:
        raise _too_deep(f"record {number}")
    for name, value in record.items():
        if type(value) is str and len(value) <= limits.CELL:
            yield stem + name, value
        elif isinstance(value, dict):
            yield from _flat(value, number, f"{stem}{name}.", depth + 1)
        else:
            yield stem + name, _cell(value, number, depth + 1)


def _cell(value: object, number: int, depth: int) -> str:
    if isinstance(value, dict | list):
        check_nesting(value, number, depth)
        value = json.dumps(value, ensure_ascii=False)
    text = as_text(value)
    if len(text) > limits.CELL:
        raise limits.exceeded(f"a value in record {number}", limits.CELL, "characters")
    return text
