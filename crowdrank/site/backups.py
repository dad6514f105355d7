"""The whole database in one file: a copy for SQLite, and pg_dump's archive for PostgreSQL."""

import os
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

from django.db import Error, connection
from psycopg.conninfo import make_conninfo

from crowdrank.engine.errors import InputError

_SIGNATURES = {"sqlite": b"SQLite format 3", "postgresql": b"PGDMP"}


def back_up(path: Path) -> None:
    """The database at one moment, even in use. The file is private, and appears only when whole."""
    if path.exists():
        raise InputError(f"{path} exists already: choose a new name")
    if "campaigns_campaign" not in _tables():
        raise InputError("there is nothing to back up: check CROWDRANK_HOME and DATABASE_URL")
    try:
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".backup-") as draft:
            if connection.vendor == "sqlite":
                with closing(sqlite3.connect(draft.name)) as copy:
                    connection.connection.backup(copy)
                    copy.execute("PRAGMA journal_mode=DELETE")
            else:
                _run("pg_dump", "--format=custom", f"--file={draft.name}")
            os.fsync(draft.fileno())
            os.link(draft.name, path)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', error)}") from error


def restore(path: Path) -> None:
    """Fill an empty database, wholly or not at all."""
    try:
        with path.open("rb") as file:
            head = file.read(16)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if not head.startswith(_SIGNATURES[connection.vendor]):
        raise InputError(
            f"{path} is not a backup of a {connection.display_name} database."
            " To change the kind of database, export and import each campaign's archive"
        )
    if _tables():
        raise InputError("the database is not empty: restore into a new one")
    if connection.vendor == "sqlite":
        _restore_sqlite(path)
    else:
        _run("pg_restore", "--single-transaction", "--no-owner", "--no-acl", str(path.resolve()))


def _restore_sqlite(path: Path) -> None:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as backup:
            if (verdict := backup.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict)
            backup.execute("SELECT 1 FROM campaigns_campaign")
            backup.backup(connection.connection)
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be restored: {error}") from error


def _tables() -> list[str]:
    try:
        return connection.introspection.table_names()
    except Error as error:
        raise InputError(f"cannot use the database: {str(error).strip()}") from error


def _run(program: str, *arguments: str) -> None:
    options = connection.get_connection_params()
    # Anyone on the machine can read a command line, so the password goes by the environment.
    secret = {"PGPASSWORD": options.pop("password")} if "password" in options else {}
    address = make_conninfo("", **{n: v for n, v in options.items() if isinstance(v, str | int)})
    command = [program, "--no-password", f"--dbname={address}", *arguments]
    try:
        done = subprocess.run(command, env=os.environ | secret, capture_output=True, text=True)
    except FileNotFoundError:
        raise InputError(f"{program} is missing: install PostgreSQL's client programs") from None
    if done.returncode:
        raise InputError(done.stderr.strip() or f"{program} ended with status {done.returncode}")
