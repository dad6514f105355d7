"""Reading one row as a model, and writing back only what changed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, models
from django.db.models.base import ModelState

from crowdrank.campaigns import sql
from crowdrank.campaigns.wire import Rows

M = TypeVar("M", bound=models.Model)

_DECODERS: dict[type, Callable[[Any], Any]] = {
    models.DateTimeField: sql.moment,
    models.DecimalField: lambda value: Decimal(str(value)),
    models.BooleanField: bool,
}
"""For the values of SQLite, which has fewer types."""


class Edit(Generic[M]):
    """With `only`, the other fields are deferred: they cost a query if they are read."""

    def __init__(
        self, model: type[M], pk: int, ending: str = "", only: tuple[str, ...] = ()
    ) -> None:
        self._model, self._pk, self._only = model, pk, only
        self._read = sql.ask(f"{_layout(model, only)[0]} WHERE id = %s {ending}", [pk])
        self._instance: M | None = None

    def get(self) -> M:
        if self._instance is None:
            self._instance = _build(self._model, self._only, self._read())
            self._before = vars(self._instance).copy()
        return self._instance

    def changed(self, name: str) -> bool:
        return bool(getattr(self.get(), name) != self._before[name])

    def save(self) -> None:
        now, fields, before = vars(self.get()), _fields(self._model), self._before
        changed = [fields[n] for n, v in now.items() if before.get(n, ...) != v and n in fields]
        if changed:
            assignments = ", ".join(f'"{field.column}" = %s' for field in changed)
            values = [_parameter(field, now[field.attname]) for field in changed]
            table = self._model._meta.db_table
            sql.ask(f"UPDATE {table} SET {assignments} WHERE id = %s", [*values, self._pk])


@contextmanager
def editing(model: type[M], pk: int, ending: str = "") -> Iterator[M]:
    """The row, which is saved on a clean exit."""
    edit = Edit(model, pk, ending)
    yield edit.get()
    edit.save()


def find(model: type[M], column: str, value: str, only: tuple[str, ...]) -> M:
    """The row with that value of a unique column, at a fraction of the ORM's cost."""
    statement = f"{_layout(model, only)[0]} WHERE {column} = %s"
    return _build(model, only, sql.run_prepared(statement, [value]))


def _build(model: type[M], only: tuple[str, ...], rows: Rows) -> M:
    if not rows:
        raise model.DoesNotExist(f"no such {model._meta.verbose_name}")  # type: ignore[attr-defined]
    _, names, decoders = _layout(model, only)
    values = list(rows[0])
    for place, decode in decoders:
        if values[place] is not None:
            values[place] = decode(values[place])
    # As unpickling does it: the constructor takes longer than the query.
    instance, state = model.__new__(model), ModelState()
    state.adding, state.db = False, DEFAULT_DB_ALIAS
    vars(instance).update(zip(names, values, strict=True), _state=state)
    return instance


def _parameter(field: "models.Field[Any, Any]", value: Any) -> Any:
    if isinstance(value, datetime):
        return sql.stamp(value)
    return value if isinstance(value, int) else field.get_db_prep_save(value, connection)


@cache
def _fields(model: type[models.Model]) -> dict[str, "models.Field[Any, Any]"]:
    return {field.attname: field for field in model._meta.concrete_fields}


@cache
def _layout(
    model: type[models.Model], only: tuple[str, ...]
) -> tuple[str, list[str], list[tuple[int, Callable[[Any], Any]]]]:
    """The statement that reads rows, the attributes that it gives, and which to decode."""
    fields = [field for name, field in _fields(model).items() if not only or name in only]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    return (
        f"SELECT {columns} FROM {model._meta.db_table}",
        [field.attname for field in fields],
        [
            (at, _DECODERS[type(field)])
            for at, field in enumerate(fields)
            if type(field) in _DECODERS
        ],
    )
