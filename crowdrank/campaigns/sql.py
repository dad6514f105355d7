"""Plain SQL that runs on SQLite and PostgreSQL alike.

A worker's request holds its campaign's lock, and the ORM takes longer to compile a query than the
database takes to run it. Bulk writes come here for the same reason.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections, models

T = TypeVar("T")
M = TypeVar("M", bound=models.Model)

CHUNK = 2000
"""Rows in one statement, which keeps it within SQLite's limit on parameters."""

_WORTH_COPYING = 50


def chunks(values: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(values)
    while chunk := list(islice(rest, CHUNK)):
        yield chunk


def marks(values: Sequence[object]) -> str:
    return ", ".join(["%s"] * len(values))


def stamp(moment: datetime) -> Any:
    """`moment` as a parameter."""
    return connection.ops.adapt_datetimefield_value(moment)


def moment(value: str | datetime) -> datetime:
    """A time from a row. SQLite gives text or a naive time, both in UTC."""
    parsed = datetime.fromisoformat(value) if isinstance(value, str) else value
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)


def run(statement: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        # Asking the cursor for its description would cost as much as a short query.
        has_rows = statement.startswith("SELECT") or "RETURNING" in statement
        return cursor.fetchall() if has_rows else []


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


@contextmanager
def editing(model: type[M], pk: int, ending: str = "") -> Iterator[M]:
    """Read one row, and on a clean exit write back the fields that changed."""
    table, fields = model._meta.db_table, model._meta.concrete_fields
    columns, names, decoders = _layout(model)
    rows = run(f"SELECT {columns} FROM {table} WHERE id = %s {ending}", [pk])
    if not rows:
        raise model.DoesNotExist(f"no such {model._meta.verbose_name}")  # type: ignore[attr-defined]
    before = list(rows[0])
    for place, decode in decoders:
        if before[place] is not None:
            before[place] = decode(before[place])
    instance = model.from_db(DEFAULT_DB_ALIAS, names, before)
    yield instance
    now = vars(instance)
    changed = [f for f, old in zip(fields, before, strict=True) if now[f.attname] != old]
    if changed:
        database = connections[DEFAULT_DB_ALIAS]
        assignments = ", ".join(f'"{field.column}" = %s' for field in changed)
        values = [field.get_db_prep_save(now[field.attname], database) for field in changed]
        run(f"UPDATE {table} SET {assignments} WHERE id = %s", [*values, pk])


@cache
def _layout(
    model: type[models.Model],
) -> tuple[str, list[str], list[tuple[int, Callable[[Any], Any]]]]:
    """A model's columns, its attributes, and where a value from SQLite needs converting."""
    kinds: dict[type, Callable[[Any], Any]] = {
        models.DateTimeField: moment,
        models.DecimalField: lambda value: Decimal(str(value)),
        models.BooleanField: bool,
    }
    fields = model._meta.concrete_fields
    return (
        ", ".join(f'"{field.column}"' for field in fields),
        [field.attname for field in fields],
        [(place, kinds[type(field)]) for place, field in enumerate(fields) if type(field) in kinds],
    )
