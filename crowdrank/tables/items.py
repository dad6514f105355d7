"""A list of items: a spreadsheet, or lines pasted into a form."""

import hashlib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from urllib.parse import urlsplit

from crowdrank.engine.errors import InputError
from crowdrank.engine.model.answers import SKIP
from crowdrank.engine.selection.wording import counted
from crowdrank.tables import limits
from crowdrank.tables.formats.unpacking import Source
from crowdrank.tables.known import known_value
from crowdrank.tables.layouts.item_lists import Listing, from_file, from_text
from crowdrank.tables.local_files import HINT, KIND_BY_SUFFIX, UploadedFiles, base_name, looks_local
from crowdrank.tables.options import ReadOptions
from crowdrank.tables.reading import names
from crowdrank.tables.reading.cells import identity, storable, tidy
from crowdrank.tables.reading.headers import Header, Row
from crowdrank.tables.reading.values import Scale, spelling
from crowdrank.tables.summary import Notes, listed, quoted

KINDS = ("text", "image", "audio", "link")
_STORED_UPLOAD = re.compile(r"/w/media/[0-9a-f]{32}\.\w+")
"""How a campaign's export of its items names a picture or a sound that was uploaded."""

_ADDRESS = re.compile(r"https?://[^\s/]\S*", re.IGNORECASE)
_LONGEST_KEY = 255
_ROWS_TO_FIND_FILES = 200


@dataclass(frozen=True, slots=True)
class Item:
    """An item or, with a known answer, a calibration question."""

    key: str
    text: str = ""
    url: str = ""
    kind: str = "text"
    known_answer: bool | None = None
    row: int = field(default=0, compare=False)
    """Where it stood in the file."""
    context: str = ""
    """What workers see above the text, such as the prompt that it responds to."""
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The file's other columns, by name. Workers do not see them."""


@dataclass(frozen=True)
class ItemTable:
    items: tuple[Item, ...]
    summary: str


def read_items(
    source: Source | None = None,
    options: ReadOptions | None = None,
    *,
    pasted: str | None = None,
    files: Collection[str] = (),
) -> ItemTable:
    """Read items from a path or a binary file, or else from `pasted` text.

    With a header, the columns are key, text, url, kind, context and known_answer, and one of the
    first three is enough. Without, each line is an item. Nothing is stored.

    `files` names the pictures and sounds that were uploaded with the list. The item of a row that
    names one of them has that name, exactly as it is in `files`, as its `url`.
    """
    options, notes = options or ReadOptions(), Notes()
    if pasted is not None and source is None:
        listing = from_text(pasted, options, notes)
    elif source is not None and pasted is None:
        listing = from_file(source, options, notes)
    else:
        raise InputError("give either a file or pasted text")
    uploaded = UploadedFiles(files) if files else None
    if uploaded:
        listing = _with_file_column(listing, uploaded)
    listing = _check_columns(listing, options, notes)
    items = tuple(_distinct(_items(listing, options, uploaded, notes), notes))
    if not items:
        raise InputError("there are no items in it")
    known = sum(item.known_answer is not None for item in items)
    total = counted(len(items) - known, "item")
    if known:
        total += f" and {counted(known, 'calibration question')}"
    return ItemTable(items, "\n".join((f"Read {total}.", *notes.sentences())))


def short_key(text: str) -> str:
    """`text` as a key. A long one is cut and ends in a digest, so that it stays distinct."""
    if len(text) <= _LONGEST_KEY:
        return text
    return f"{text[:80]}~{hashlib.sha256(identity(text).encode()).hexdigest()[:16]}"


def described(key: str, text: str) -> Item:
    """The item that shows `text`, or the picture, sound or page whose address that is."""
    if _ADDRESS.fullmatch(text):
        return Item(key, "", text, _kind(text))
    return Item(key, text)


def _kind(url: str) -> str:
    try:
        return KIND_BY_SUFFIX.get(PurePosixPath(urlsplit(url).path).suffix.lower(), "link")
    except ValueError:
        return "link"


def _with_file_column(listing: Listing, files: UploadedFiles) -> Listing:
    """`listing` with the part `file`: the column in which most cells name an uploaded file."""
    rows = list(listing.rows)
    if rows and not any(listing.header.names) and names.fits(Header(rows[0][1]), names.FILE):
        del rows[0]  # Above a single column, `file` is a header only now that there are files.
    called_so = names.columns_for(listing.header, names.FILE)
    parts = [listing.columns[part] for part in ("url", "key", "text") if part in listing.columns]
    matches = {
        at: sum(bool(files.matches(tidy(cells[at]))) for _, cells in rows[:_ROWS_TO_FIND_FILES])
        for at in (*called_so, *parts, *listing.others.values())
    }
    best = max(matches, key=matches.__getitem__, default=0)
    if not matches.get(best) and not called_so and "url" not in listing.columns:
        raise InputError("no column names the uploaded files: add one called file")
    columns = {**listing.columns, "file": best}
    if columns.get("text") == best:
        del columns["text"]  # A file's name is no caption.
    others = {name: at for name, at in listing.others.items() if at != best}
    return replace(listing, rows=rows, columns=columns, others=others)


def _check_columns(listing: Listing, options: ReadOptions, notes: Notes) -> Listing:
    """Refuse a table with nothing to show to workers, and say what becomes of other columns."""
    shown = listing.columns.keys() & {"text", "url", "file"}
    only_keys = "key" in listing.columns and not listing.others
    if any(listing.header.names) and not (shown or only_keys or options.item_column):
        raise InputError(
            f"no text column among {listing.header}: name it with --text-column, or begin with a "
            "header such as key,text,url,known_answer"
        )
    if "context" in listing.columns:
        name = listing.header.names[listing.columns["context"]]
        notes.say(f"The column {quoted(name)} is shown above each item.")
    fitting = [name for name in listing.others if len(name) <= _LONGEST_KEY and storable(name)]
    kept = {name: listing.others[name] for name in fitting[: limits.OTHER_COLUMNS]}
    if kept:
        notes.say(f"Kept with the items, hidden from workers: the columns {listed(list(kept))}.")
    if dropped := [name for name in listing.others if name not in kept]:
        notes.say(f"Left out the columns {listed(dropped)}.")
    return replace(listing, others=kept)


def _items(
    listing: Listing, options: ReadOptions, files: UploadedFiles | None, notes: Notes
) -> list[Item]:
    scale = Scale.of(options, ())
    items = []
    for count, row in enumerate(listing.rows, 1):
        if count > limits.ITEMS:
            raise limits.exceeded("the list", limits.ITEMS, "items")
        items.append(_item(listing, row, scale, files, notes))
    if local := next((item for item in items if not item.url and looks_local(item.text)), None):
        notes.say(f"Row {local.row} is read as text, but {quoted(local.text)} {HINT}.")
    return items if "key" in listing.columns else _told_apart(items)


def _item(
    listing: Listing, row: Row, scale: Scale, files: UploadedFiles | None, notes: Notes
) -> Item:
    number, cells = row
    parts = {part: tidy(cells[at]) for part, at in listing.columns.items()}

    def place(part: str) -> str:
        return listing.header.place(number, listing.columns[part])

    for part, value in parts.items():
        if len(value) > limits.CELL:
            raise limits.exceeded(place(part), limits.CELL, "characters")
        if not storable(value):
            raise InputError(f"{place(part)}: {quoted(value)} holds a character that is not text")
    key, text, url, file = (parts.get(part, "") for part in ("key", "text", "url", "file"))
    kind = parts.get("kind", "").casefold()
    if kind and kind not in KINDS:
        raise InputError(f"{place('kind')}: {quoted(kind)} is not one of {', '.join(KINDS)}")
    if _ADDRESS.fullmatch(file):
        url = file
    elif files and file:
        url = files.named_by(file, place("file"))
        key = key or base_name(url)
        kind = kind or KIND_BY_SUFFIX.get(PurePosixPath(url).suffix.lower(), "image")
    elif url and not (_ADDRESS.fullmatch(url) or _STORED_UPLOAD.fullmatch(url)):
        rule = "must begin with https:// or http:// and hold no spaces"
        raise InputError(f"{place('url')}: {quoted(url)} {HINT if looks_local(url) else rule}")
    if not (text or url or (key and listing.columns.keys().isdisjoint(("text", "url", "file")))):
        raise InputError(f"row {number} has neither a text nor a URL")
    key = key or short_key(url or text)
    text = text if url else text or key
    if not url and kind != "text" and _ADDRESS.fullmatch(text):
        text, url = "", text
    if kind not in ("", "text") and not url:
        raise InputError(f"{place('kind')}: an item of the kind {kind} needs a URL")
    known = SKIP
    if parts.get("known"):
        known = known_value(spelling(parts["known"]), place("known"), scale)
    return Item(
        key,
        text,
        url,
        kind or ((listing.url_kind or _kind(url)) if url else "text"),
        None if known == SKIP else bool(known),
        number,
        parts.get("context", ""),
        _other_cells(listing, row, notes),
    )


def _other_cells(listing: Listing, row: Row, notes: Notes) -> dict[str, str]:
    """A row's cells in the other columns. One that cannot be stored does not cost the item."""
    number, cells = row
    kept = {}
    for name, at in listing.others.items():
        cell = tidy(cells[at])
        if len(cell) > limits.OTHER_CELL or not storable(cell):
            notes.say(f"Left out {listing.header.place(number, at)}: it is too long, or not text.")
        elif cell:
            kept[name] = cell
    return kept


def _told_apart(items: list[Item]) -> list[Item]:
    """Items whose key is their text. The same text under two contexts is two items."""
    if not any(item.context for item in items):
        return items
    contexts = Counter(key for key, _ in {(item.key, item.context) for item in items})
    return [
        replace(item, key=short_key(f"{item.key} | {item.context}"))
        if contexts[item.key] > 1
        else item
        for item in items
    ]


def _distinct(items: Iterable[Item], notes: Notes) -> Iterable[Item]:
    by_key: dict[str, Item] = {}
    for item in items:
        first = by_key.setdefault(identity(item.key), item)
        if first is item:
            continue
        if first != item:
            raise InputError(
                f"rows {first.row} and {item.row} differ but have the same key, "
                f"{quoted(item.key)}: give each a key of its own"
            )
        notes.leave_out(item.row, "the same as an earlier row")
    return by_key.values()
