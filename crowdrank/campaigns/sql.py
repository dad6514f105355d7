"""SQL through Django's cursor, for the two jobs at which the ORM is measurably too slow.

One is reading and writing rows by the hundred thousand. The other is a worker's request, during
which the campaign's other workers wait for the lock. There, building a query with the ORM takes
longer than the database takes to run it.

Values are always bound parameters, and each statement runs on SQLite and PostgreSQL alike.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import Any, TypeVar

from django.db import connection, models

T = TypeVar("T")
M = TypeVar("M", bound=models.Model)

CHUNK = 2000
"""Rows or ids in one statement, which keeps it within SQLite's limit on parameters."""

_SQLITE_PARAMETERS = 30_000
_ROWS_WORTH_COPYING = 50
"""PostgreSQL's COPY is faster than INSERT for each row, but takes one more round trip."""


def chunks(values: Iterable[T], size: int = CHUNK) -> Iterator[list[T]]:
    rest = iter(values)
    while chunk := list(islice(rest, size)):
        yield chunk


def timestamp(moment: datetime) -> str:
    """`moment` as a parameter. Django keeps both databases in UTC."""
    return str(moment.astimezone(UTC).replace(tzinfo=None))


def aware(value: Any) -> Any:
    """A value from a row, with the time zone that SQLite leaves off a time."""
    is_naive = isinstance(value, datetime) and value.tzinfo is None
    return value.replace(tzinfo=UTC) if is_naive else value


def placeholders(row: Sequence[object]) -> str:
    """`(%s, %s, ...)`, with one for each value."""
    return f"({', '.join(['%s'] * len(row))})"


def values(rows: Sequence[Sequence[Any]]) -> tuple[str, list[Any]]:
    """A `VALUES` clause for the rows, and its parameters."""
    clause = f"VALUES {', '.join([placeholders(rows[0])] * len(rows))}"
    return clause, [value for row in rows for value in row]


def run(statement: str, parameters: Sequence[Any] = ()) -> list[Any]:
    """Execute a statement, and return its rows if it has any."""
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        has_rows = statement.startswith("SELECT") or " RETURNING " in statement
        return cursor.fetchall() if has_rows else []


def run_for_each(statement: str, rows: Sequence[Sequence[Any]]) -> None:
    """Execute a statement once for each row of parameters, all in one round trip."""
    if rows:
        adapted = [[timestamp(v) if isinstance(v, datetime) else v for v in row] for row in rows]
        with connection.cursor() as cursor:
            cursor.executemany(statement, adapted)


def first(model: type[M], condition: str, parameters: Sequence[Any]) -> M | None:
    """A row that meets the SQL condition. On a wide table, `filter()` is slower."""
    query = f"SELECT * FROM {model._meta.db_table} WHERE {condition}"
    return next(iter(model._default_manager.raw(query, parameters)), None)


def insert(
    model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Add rows of plain values, without building a model instance for each as `bulk_create` does.

    No column gets a default, so `columns` must name all that cannot be null.
    """
    quoted = ", ".join(f'"{column}"' for column in columns)
    target = f"{model._meta.db_table} ({quoted})"
    for chunk in chunks(rows, min(CHUNK, _SQLITE_PARAMETERS // len(columns))):
        if connection.vendor == "postgresql" and len(chunk) >= _ROWS_WORTH_COPYING:
            _copy(target, chunk)
        else:
            clause, parameters = values(chunk)
            run(f"INSERT INTO {target} {clause}", parameters)


def _copy(target: str, rows: list[Sequence[Any]]) -> None:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {target} FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row(row)
