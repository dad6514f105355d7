"""Several prepared statements in one round trip to PostgreSQL.

A round trip costs more than a short statement, and planning one costs more than running it.
"""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from typing import Any

from django.db import DEFAULT_DB_ALIAS, Error, connections, transaction

from crowdrank.campaigns.wire import Rows, Wire

# A plan is made once and kept while its tables grow from nothing, and each round replaces the
# demand that statistics describe. So the planner is left no choice but to walk the indexes.
_SETTINGS = {
    "plan_cache_mode": "force_generic_plan",
    **{
        f"enable_{way}": "off" for way in ("seqscan", "bitmapscan", "sort", "hashjoin", "mergejoin")
    },
    "jit": "off",
    # A web server that vanishes must not keep its campaign locked.
    "idle_in_transaction_session_timeout": "60s",
}
_CONFIGURE = "SELECT " + " || ".join(
    f"set_config('{n}', '{v}', true)" for n, v in _SETTINGS.items()
)

# The first commit frees the lock without waiting for the disk. The second transaction does wait,
# and the log is written in order: when the reply arrives, all that the first one wrote or read is
# as durable as any commit. Meanwhile the next worker has the lock, and they share the flush.
_COMMIT = "COMMIT; SELECT pg_logical_emit_message(true, 'crowdrank', '')"
_CONFIGURE_OWN = f"{_CONFIGURE} || set_config('synchronous_commit', 'off', true)"

current: ContextVar["Batch | None"] = ContextVar("batch", default=None)


class Batch:
    """Statements that wait until `send`. Each is prepared for good, so none may hold values."""

    def __init__(self, opening: str = "") -> None:
        self._opening = [opening] if opening else []
        self._waiting: list[tuple[str, Sequence[Any], Rows]] = []

    def add(self, statement: str, parameters: Sequence[Any]) -> Rows:
        """The list that `send` fills with the statement's rows."""
        rows: Rows = []
        self._waiting.append((statement, parameters, rows))
        return rows

    def send(self, closing: str = "") -> None:
        opening, waiting, self._opening, self._waiting = self._opening, self._waiting, [], []
        if not waiting and not closing:
            return
        wire, script = _wire(), list(opening)
        for statement, parameters, _ in waiting:
            prepare, execute = _commands(statement, len(parameters))
            if statement not in wire.prepared:
                wire.run(prepare)
                wire.prepared.add(statement)
            script.append(execute % tuple(map(wire.literal, parameters)))
        results = wire.run("; ".join([*script, closing]))
        for (_, _, rows), found in zip(waiting, results[len(opening) :], strict=False):
            rows += found


def _wire() -> Wire:
    database: Any = connections[DEFAULT_DB_ALIAS]
    wire = getattr(database, "crowdrank_wire", None)
    if wire is None or wire.connection is not database.connection:
        database.ensure_connection()
        wire = database.crowdrank_wire = Wire(database)
    return wire


@cache
def _commands(statement: str, count: int) -> tuple[str, str]:
    name = f"crowdrank_{hashlib.sha256(statement.encode()).hexdigest()[:16]}"
    numbered = statement % tuple(f"${place + 1}" for place in range(count))
    arguments = f"({', '.join(['%s'] * count)})" if count else ""
    return f"PREPARE {name} AS {numbered}", f"EXECUTE {name}{arguments}"


@contextmanager
def batched_reads() -> Iterator[None]:
    """Reads that travel together, in no transaction that outlasts them. Ask for all, then read."""
    batch = Batch()
    batch.add(_CONFIGURE, ())
    before = current.set(batch)
    try:
        yield
    finally:
        current.reset(before)


@contextmanager
def batched_transaction() -> Iterator[None]:
    """A transaction whose BEGIN travels with its first statements, and COMMIT with its last.

    Inside it, write only through `sql`: the ORM would overtake the statements that are waiting.
    """
    database = connections[DEFAULT_DB_ALIAS]
    nested = database.in_atomic_block
    batch = Batch("" if nested else "BEGIN")
    batch.add(_CONFIGURE if nested else _CONFIGURE_OWN, ())
    before = current.set(batch)
    try:
        with transaction.atomic() if nested else nullcontext():
            yield
            batch.send("" if nested else _COMMIT)
    except BaseException:
        if not nested:
            try:
                database.rollback()
            except Error:
                database.close()
        raise
    finally:
        current.reset(before)
