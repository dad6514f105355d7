"""The transaction in which a large import runs."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

from crowdrank.campaigns import sql

_CACHE_KILOBYTES = 128 * 1024


@contextmanager
def bulk_transaction() -> Iterator[None]:
    """On SQLite it enlarges the cache. With the usual 2 MB, each new index entry costs a write."""
    usual = (
        sql.run("SELECT * FROM pragma_cache_size")[0][0] if connection.vendor == "sqlite" else None
    )
    if usual is not None:
        sql.run(f"PRAGMA cache_size = -{_CACHE_KILOBYTES}")
    try:
        with transaction.atomic():
            yield
    finally:
        if usual is not None:
            sql.run(f"PRAGMA cache_size = {usual}")
