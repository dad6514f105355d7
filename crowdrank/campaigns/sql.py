"""Plain SQL that runs on SQLite and PostgreSQL alike.

A worker's request holds its campaign's lock, and the ORM takes longer to compile a query than the
database takes to run it. Bulk writes come here for the same reason.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import islice
from typing import Any, TypeVar

from django.db import connection, models

T = TypeVar("T")
M = TypeVar("M", bound=models.Model)

CHUNK = 2000
"""Rows in one statement, which keeps it within SQLite's limit on parameters."""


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
        return cursor.fetchall() if cursor.description else []


def insert(
    table: str, columns: str, rows: Iterable[Sequence[Any]], ending: str = ""
) -> list[tuple[Any, ...]]:
    returned = []
    for chunk in chunks(rows):
        values = ", ".join([f"({marks(chunk[0])})"] * len(chunk))
        returned += run(
            f"INSERT INTO {table} ({columns}) VALUES {values} {ending}",
            [value for row in chunk for value in row],
        )
    return returned


@contextmanager
def editing(model: type[M], pk: int, ending: str = "") -> Iterator[M]:
    """Read one row, and on a clean exit write back the fields that changed."""
    table, fields = model._meta.db_table, model._meta.concrete_fields
    columns = ", ".join(f'"{field.column}"' for field in fields)
    rows = run(f"SELECT {columns} FROM {table} WHERE id = %s {ending}", [pk])
    if not rows:
        raise model.DoesNotExist(f"no such {model._meta.verbose_name}")  # type: ignore[attr-defined]
    before = [_decode(field, value) for field, value in zip(fields, rows[0], strict=True)]
    instance = model.from_db(connection.alias, [field.attname for field in fields], before)
    yield instance
    now = vars(instance)
    changed = [f for f, old in zip(fields, before, strict=True) if now[f.attname] != old]
    if changed:
        assignments = ", ".join(f'"{field.column}" = %s' for field in changed)
        values = [field.get_db_prep_save(now[field.attname], connection) for field in changed]
        run(f"UPDATE {table} SET {assignments} WHERE id = %s", [*values, pk])


def _decode(field: "models.Field[Any, Any]", value: Any) -> Any:
    if value is None:
        return None
    if isinstance(field, models.DateTimeField):
        return moment(value)
    if isinstance(field, models.DecimalField):
        return field.to_python(str(value))
    return value
