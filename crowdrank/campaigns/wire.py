"""Sending a script to PostgreSQL through libpq. A cursor costs more than a worker's statements."""

import select
import time
from typing import Any

from psycopg import DatabaseError, OperationalError, adapters, errors
from psycopg.adapt import Transformer
from psycopg.pq import DiagnosticField, Escaping, ExecStatus, Format
from psycopg.pq.abc import PGresult

Rows = list[tuple[Any, ...]]


class Wire:
    """One for each connection, for as long as it lasts. `database` is Django's wrapper of it."""

    def __init__(self, database: Any) -> None:
        self.connection = database.connection
        self.prepared: set[str] = set()
        self._database, self._libpq = database, self.connection.pgconn
        self._escape = Escaping(self._libpq).escape_literal
        # Django reads times in Python, and psycopg's own loader in C.
        context = self.connection.cursor()
        times = adapters.get_loader(adapters.types["timestamptz"].oid, Format.TEXT)
        context.adapters.register_loader("timestamptz", times)
        self._loader = Transformer(context)

    def literal(self, value: object) -> str:
        """A prepared statement knows each parameter's type, and converts quoted text to it."""
        if value is None:
            return "NULL"
        return str(value) if type(value) is int else self._escape(str(value).encode()).decode()

    def run(self, script: str) -> list[Rows]:
        """Each statement's rows. Errors are Django's, and so is the log of queries."""
        database, began = self._database, time.monotonic()
        database.validate_no_broken_transaction()
        with database.wrap_database_errors:
            results = self._exchange(script.encode())
            for result in results:
                if result.status == ExecStatus.FATAL_ERROR:
                    raise _error(result)
        if database.queries_logged:
            database.queries_log.append({"sql": script, "time": f"{time.monotonic() - began:.3f}"})
        return [self._rows(result) if result.ntuples else [] for result in results]

    def _exchange(self, script: bytes) -> list[PGresult]:
        libpq, socket = self._libpq, select.poll()
        results: list[PGresult] = []
        libpq.send_query(script)
        try:
            socket.register(libpq.socket, select.POLLIN | select.POLLOUT)
            while libpq.flush():
                socket.poll()
                libpq.consume_input()
            socket.modify(libpq.socket, select.POLLIN)
            while True:
                while libpq.is_busy():
                    socket.poll()
                    libpq.consume_input()
                if (result := libpq.get_result()) is None:
                    return results
                results.append(result)
        except BaseException:
            self.connection.close()  # Or the next query would be given this one's results.
            raise

    def _rows(self, result: PGresult) -> Rows:
        self._loader.set_pgresult(result)
        return self._loader.load_rows(0, result.ntuples, tuple)


def _error(result: PGresult) -> Exception:
    state = (result.error_field(DiagnosticField.SQLSTATE) or b"").decode()
    try:
        kind = errors.lookup(state)
    except KeyError:
        kind = DatabaseError if state else OperationalError
    return kind(result.error_message.decode(errors="replace").strip())
