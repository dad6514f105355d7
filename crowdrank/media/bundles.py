"""Items from several files at once: pictures and sounds, zips of them, and at most one table."""

import io
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import IO

from crowdrank.engine.errors import InputError
from crowdrank.engine.selection.wording import counted
from crowdrank.media.cleaning import LARGEST_FILE, clean
from crowdrank.media.files import MediaFile
from crowdrank.tables import Item, ItemTable, ReadOptions, limits, read_items
from crowdrank.tables.formats.unpacking import open_member, undamaged
from crowdrank.tables.items import short_key
from crowdrank.tables.summary import listed

MOST_FILES = 1000
"""In one upload. Each is decoded and written again while the owner waits."""

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".json", ".jsonl", ".ndjson", ".gz")
_MEDIA_SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".gif", ".webp", ".avif", ".bmp", ".tif", ".tiff", ".svg", ".heic"),
    *(".mp3", ".wav", ".flac", ".ogg", ".oga", ".opus", ".aif", ".aiff", ".m4a", ".mp4"),
)
_NOTE_SUFFIXES = (".txt", ".md")
_SYSTEM_FILES = ("__macosx", "thumbs.db", "desktop.ini")
_UTF8_NAME_FLAG = 0x800

NamedFile = tuple[str, IO[bytes]]


@dataclass(frozen=True)
class Bundle:
    table: ItemTable
    media: Mapping[str, MediaFile] = field(default_factory=dict)
    """By the file's name, which is the `url` of the items that show it."""


def read_bundle(files: Sequence[NamedFile], options: ReadOptions | None = None) -> Bundle:
    """Each picture or sound becomes an item. A table beside them can give keys and captions.

    A single file that is no picture, sound or zip of them is read as a list of items.
    """
    if len(files) == 1 and not _holds_media(*files[0]):
        return Bundle(read_items(files[0][1], options))
    _check_totals(len(files), 0)
    return _read_contents(_contents(files), options)


def read_source(path: Path | IO[bytes], options: ReadOptions | None = None) -> Bundle:
    """The same for a file or a whole folder on this computer, or a list on standard input."""
    if not isinstance(path, Path):
        return Bundle(read_items(path, options))
    try:
        if path.is_dir():
            return _read_contents(_folder_contents(path), options)
        with path.open("rb") as file:
            return read_bundle([(path.name, file)], options)
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}") from error


def _read_contents(contents: Iterable[tuple[str, bytes]], options: ReadOptions | None) -> Bundle:
    media: dict[str, MediaFile] = {}
    tables: dict[str, bytes] = {}
    notes = []
    size = 0
    for count, (name, data) in enumerate(contents, 1):
        size += len(data)
        _check_totals(count, size)
        if name in media or name in tables:
            raise InputError(f"two files are called {name}: rename one")
        if _suffix(name) in _NOTE_SUFFIXES:
            notes.append(f"Left out {name}, which is no picture, sound or table.")
        elif _suffix(name) in _TABLE_SUFFIXES:
            tables[name] = data
        else:
            media[name] = clean(name, data)
    if len(tables) > 1:
        raise InputError(f"there are several tables, {listed(list(tables))}: give one at a time")
    if not tables and not media:
        raise InputError("there is no picture, sound or table among the files")
    items: list[Item] = []
    for name, data in tables.items():
        try:
            table = read_items(io.BytesIO(data), options, files=list(media))
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        items, notes = list(table.items), [f"In {name}: {table.summary}", *notes]
    if unlisted := sorted(media.keys() - {item.url for item in items}):
        if items:
            more = counted(len(unlisted), "more item")
            notes.append(f"Also added {listed(unlisted)}, which the table does not name: {more}.")
        items += _named_after_files(unlisted, media)
    items = [replace(i, kind=media[i.url].kind) if i.url in media else i for i in items]
    return Bundle(ItemTable(tuple(items), "\n".join([*_tally(media), *notes])), media)


def _tally(media: Mapping[str, MediaFile]) -> list[str]:
    kinds = Counter("picture" if file.kind == "image" else "sound" for file in media.values())
    return [f"Read {' and '.join(counted(n, kind) for kind, n in kinds.items())}."] if kinds else []


def _named_after_files(names: Sequence[str], media: Mapping[str, MediaFile]) -> Iterator[Item]:
    """A key is the file's own name, with its folder only where two files share a name."""
    uses = Counter(PurePosixPath(name).name for name in media)
    for name in names:
        own = PurePosixPath(name).name
        yield Item(short_key(own if uses[own] == 1 else name), url=name)


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _holds_media(name: str, file: IO[bytes]) -> bool:
    if _suffix(name) != ".zip":
        return _suffix(name) in _MEDIA_SUFFIXES
    with undamaged(), zipfile.ZipFile(file) as archive:
        found = any(_suffix(member) in _MEDIA_SUFFIXES for member in archive.namelist())
    file.seek(0)
    return found


def _contents(files: Sequence[NamedFile]) -> Iterator[tuple[str, bytes]]:
    """Each file's name and bytes, with zips opened and the system's own files passed over."""
    for name, file in files:
        yield from _members(file) if _suffix(name) == ".zip" else _whole(name, file)


def _folder_contents(folder: Path) -> Iterator[tuple[str, bytes]]:
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    _check_totals(len(paths), 0)
    for path in paths:
        with path.open("rb") as file:
            yield from _whole(path.relative_to(folder).as_posix(), file)


def _whole(name: str, file: IO[bytes]) -> Iterator[tuple[str, bytes]]:
    if not _is_system_file(name):
        yield name, _bounded(name, file)


def _members(file: IO[bytes]) -> Iterator[tuple[str, bytes]]:
    with undamaged(), zipfile.ZipFile(file) as archive:
        named = ((_name_of(member), member) for member in archive.infolist())
        members = [(n, m) for n, m in named if not n.endswith("/") and not _is_system_file(n)]
        _check_totals(len(members), sum(member.file_size for _, member in members))
        for name, member in members:
            yield name, _bounded(name, open_member(archive, member))


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS writes names in UTF-8 without saying so, and some Windows tools use backslashes."""
    name = member.filename
    if not member.flag_bits & _UTF8_NAME_FLAG:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")


def _is_system_file(name: str) -> bool:
    parts = [part for part in name.lower().split("/") if part not in (".", "..")]
    return any(part.startswith(".") or part in _SYSTEM_FILES for part in parts)


def _bounded(name: str, file: IO[bytes]) -> bytes:
    data = file.read(LARGEST_FILE + 1)
    if len(data) > LARGEST_FILE:
        raise limits.exceeded(name, LARGEST_FILE, "bytes")
    return data


def _check_totals(count: int, size: int) -> None:
    if count > MOST_FILES:
        raise limits.exceeded("the upload", MOST_FILES, "files", "send them in several parts")
    if size > limits.BYTES:
        raise limits.exceeded("the unpacked upload", limits.BYTES, "bytes")
