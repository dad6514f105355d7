"""Reading any number of rows in constant memory, with no cursor or transaction held open."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import QuerySet

PAGE = 5_000


def paged(
    rows: QuerySet[Any], key: str, fields: Sequence[str], size: int = PAGE
) -> Iterator[tuple[Any, ...]]:
    """`fields` of each row, in the order of `key`, which is unique among them."""
    rest = ordered = rows.order_by(key).values_list(*fields, key)
    while page := list(rest[:size]):
        for row in page:
            yield row[:-1]
        rest = ordered.filter(**{f"{key}__gt": page[-1][-1]})
