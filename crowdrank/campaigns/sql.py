"""Plain SQL that runs on SQLite and PostgreSQL alike.

A worker's request holds its campaign's lock, and the ORM takes longer to compile a query than the
database takes to run it. Bulk writes come here for the same reason.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import Any, TypeVar

from django.db import connection

from crowdrank.campaigns import batching
from crowdrank.campaigns.wire import Rows

T = TypeVar("T")

CHUNK = 2000
"""Rows in one statement, which keeps it within SQLite's limit on parameters."""

_WORTH_COPYING = 50


def chunks(values: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(values)
    while chunk := list(islice(rest, CHUNK)):
        yield chunk


def marks(values: Sequence[object]) -> str:
    return ", ".join(["%s"] * len(values))


def among(column: str, ids: Iterable[int]) -> tuple[str, str]:
    """A condition and its one parameter. The text is the same for any number of ids."""
    if batching.current.get() or connection.vendor == "postgresql":
        return f"{column} = ANY(%s::bigint[])", array(ids)
    return f"{column} IN (SELECT value FROM json_each(%s))", f"[{','.join(map(str, ids))}]"


def array(values: Iterable[object]) -> str:
    """Numbers or flags as one parameter for PostgreSQL."""
    return f"{{{','.join(map(str, values))}}}"


def stamp(moment: datetime) -> str:
    """`moment` as a parameter. Django keeps both databases in UTC."""
    return str(moment.astimezone(UTC).replace(tzinfo=None))


def moment(value: str | datetime) -> datetime:
    """A time from a row. SQLite gives text or a naive time, both in UTC."""
    parsed = datetime.fromisoformat(value) if isinstance(value, str) else value
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)


def ask(statement: str, parameters: Sequence[Any] = ()) -> Callable[[], Rows]:
    """A function that gives the statement's rows.

    In a batched transaction, statements wait in order until some rows are needed, or the commit.
    """
    batch = batching.current.get()
    if batch is None:
        found = run(statement, parameters)
        return lambda: found
    rows = batch.add(statement, parameters)

    def wait() -> Rows:
        batch.send()
        return rows

    return wait


def run_prepared(statement: str, parameters: Sequence[Any]) -> Rows:
    """`run`, for a statement that is worth planning only once."""
    if connection.vendor != "postgresql":
        return run(statement, parameters)
    batch = batching.current.get() or batching.Batch()
    rows = batch.add(statement, parameters)
    batch.send()
    return rows


def run(statement: str, parameters: Sequence[Any] = ()) -> Rows:
    if batching.current.get():
        return ask(statement, parameters)()
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        # Asking the cursor for its description would cost as much as a short query.
        has_rows = statement.startswith("SELECT") or "RETURNING" in statement
        return cursor.fetchall() if has_rows else []


def ask_to_insert(
    table: str, columns: str, rows: Sequence[Sequence[Any]], ending: str = ""
) -> Callable[[], Rows]:
    """`insert` as `ask` does it, for one request's rows of numbers, flags, text and times."""
    if batching.current.get() is None:
        returned = insert(table, columns, rows, ending)
        return lambda: returned
    names = columns.replace('"', "").split(", ")
    return ask(
        f"INSERT INTO {table} ({columns})"
        f" SELECT {columns} FROM json_populate_recordset(NULL::{table}, %s) {ending}",
        [json.dumps([dict(zip(names, row, strict=True)) for row in rows])],
    )


def insert(
    table: str, columns: str, rows: Iterable[Sequence[Any]], ending: str = ""
) -> list[tuple[Any, ...]]:
    returned = []
    for chunk in chunks(rows):
        if len(chunk) >= _WORTH_COPYING and not ending and connection.vendor == "postgresql":
            _copy(table, columns, chunk)
            continue
        values = ", ".join([f"({marks(chunk[0])})"] * len(chunk))
        returned += run(
            f"INSERT INTO {table} ({columns}) VALUES {values} {ending}",
            [value for row in chunk for value in row],
        )
    return returned


def _copy(table: str, columns: str, rows: list[Sequence[Any]]) -> None:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row(row)
