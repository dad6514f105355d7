"""The check on every piece of text before it is stored."""

import re

from crowdrank.campaigns.errors import Invalid

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def check_text(
    field: str, value: object, most: int, *, blank: bool = False, entry: int | None = None
) -> None:
    if not isinstance(value, str):
        raise Invalid("must be text", field, entry)
    if not blank and not value.strip():
        raise Invalid("must not be empty", field, entry)
    if len(value) > most:
        raise Invalid(f"has {len(value):,} characters, and the limit is {most:,}", field, entry)
    if found := _UNSTORABLE.search(value):
        raise Invalid(f"holds U+{ord(found[0]):04X}, which is not allowed in text", field, entry)
