"""The whole database in one file: a copy for SQLite, and pg_dump's archive for PostgreSQL."""

import os
import re
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

from django.db import Error, connection, transaction
from psycopg.conninfo import make_conninfo

from crowdrank.engine.errors import InputError
from crowdrank.site.startup import refuse_later_version

_SIGNATURES = {"sqlite": b"SQLite format 3", "postgresql": b"PGDMP"}
_MOST_ASSIGNMENTS_A_SECOND = 100_000
"""Times the clock, this stays far below 2**53, up to which JavaScript counts exactly."""


def database() -> str:
    """Which one the settings name, in words."""
    where = connection.settings_dict
    host = f" on {where['HOST']}" if where["HOST"] else ""
    return f"the {connection.display_name} database {where['NAME']}{host}"


def back_up(path: Path) -> None:
    """The database at one moment, even in use. The file is private, and appears only when whole."""
    if path.exists():
        raise InputError(f"{path} exists already: choose a new name")
    if "campaigns_campaign" not in _tables():
        raise InputError("there is nothing to back up: check CROWDRANK_HOME and DATABASE_URL")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
            draft = Path(folder, "draft")
            draft.touch(0o600)
            if connection.vendor == "sqlite":
                with closing(sqlite3.connect(draft)) as copy:
                    connection.connection.backup(copy)
                    copy.execute("PRAGMA journal_mode=DELETE")
            else:
                _run("pg_dump", "--format=custom", f"--file={draft}")
            with draft.open("rb") as written:
                os.fsync(written.fileno())
            draft.rename(path)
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
        _restore_postgresql(path)
    _skip_assignments()


def _restore_postgresql(path: Path) -> None:
    file = str(path.resolve())
    script = _call(["pg_restore", "--data-only", "--table=django_migrations", "--file=-", file])
    applied = [(row[1], row[2]) for row in re.finditer(r"(?m)^\d+\t(\w+)\t(\w+)\t", script)]
    _check_version(path, applied)
    _run("pg_restore", "--single-transaction", "--no-owner", "--no-acl", file)


def _restore_sqlite(path: Path) -> None:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as backup:
            if (verdict := backup.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict)
            _check_version(
                path, backup.execute("SELECT app, name FROM django_migrations").fetchall()
            )
            backup.backup(connection.connection)
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be restored: {error}") from error


def _check_version(path: Path, migrations: list[tuple[str, str]]) -> None:
    if not any(app == "campaigns" for app, _ in migrations):
        raise InputError(f"{path} cannot be restored: it is not a backup of CrowdRank")
    refuse_later_version(str(path), migrations)


def _skip_assignments() -> None:
    """Number new assignments past any given out since the backup, which open pages still hold.

    Otherwise an answer to one of those would be stored for whichever question got its number next.
    """
    start = int(time.time() * _MOST_ASSIGNMENTS_A_SECOND)
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = 'campaigns_assignment'")
            cursor.execute(
                "INSERT INTO sqlite_sequence VALUES ('campaigns_assignment', %s)", [start]
            )
        else:
            sequence = "pg_get_serial_sequence('campaigns_assignment', 'id')"
            cursor.execute(f"SELECT setval({sequence}, %s)", [start])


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
    _call([program, "--no-password", f"--dbname={address}", *arguments], secret)


def _call(command: list[str], env: dict[str, str] | None = None) -> str:
    program = command[0]
    try:
        done = subprocess.run(command, env=os.environ | (env or {}), capture_output=True, text=True)
    except FileNotFoundError:
        raise InputError(f"{program} is missing: install PostgreSQL's client programs") from None
    if done.returncode:
        raise InputError(done.stderr.strip() or f"{program} ended with status {done.returncode}")
    return done.stdout
