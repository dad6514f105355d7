"""A file's bytes, out of any gzip or zip wrapping, within the size limit."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from crowdrank.engine.errors import InputError
from crowdrank.tables import limits
from crowdrank.tables.summary import listed

Source = str | os.PathLike[str] | IO[bytes]
"""A path, or a file opened for reading bytes."""

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls) or has a password",
    b"%PDF-": "a PDF",
    b"PAR1": "Parquet",
    b"SQLite format": "a SQLite database",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"BZh91AY": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    _GZIP: "compressed twice",
}


def load(source: Source) -> bytes:
    """Text or an xlsx workbook, as bytes."""
    data = _read(source)
    with undamaged():
        if data.startswith(_GZIP):
            data = _bounded(gzip.GzipFile(fileobj=io.BytesIO(data)), "the unpacked file")
        if data.startswith(ZIP):
            data = _unzip(data)
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"the file is {kind}: save it as CSV or as plain xlsx")
    return data


@contextmanager
def undamaged() -> Iterator[None]:
    """Turn the errors of the decompressors into one that a user can act on."""
    try:
        yield
    except InputError:
        raise
    except (
        EOFError,
        NotImplementedError,
        OSError,
        ValueError,
        zlib.error,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(f"the file is damaged or cut short: {error}") from error


def open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    if member.flag_bits & 1:
        raise InputError("the file has a password: unpack it first")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("the file is a zip with an unusual compression: unpack it first")
    return archive.open(member)


def _read(source: Source) -> bytes:
    if not isinstance(source, str | os.PathLike):
        return _bounded(source, "the file")
    try:
        if os.stat(source).st_size > limits.BYTES:
            raise limits.exceeded("the file", limits.BYTES, "bytes")
        with open(source, "rb") as file:
            return _bounded(file, "the file")
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(source)}: {error.strerror}") from error


def _bounded(file: IO[bytes] | gzip.GzipFile, what: str) -> bytes:
    whole = io.BytesIO()
    while chunk := file.read(limits.MB):
        if isinstance(chunk, str):
            raise InputError("the file is open as text: open it with mode 'rb'")
        whole.write(chunk)
        if whole.tell() > limits.BYTES:
            raise limits.exceeded(what, limits.BYTES, "bytes")
    return whole.getvalue()


def _unzip(data: bytes) -> bytes:
    """A workbook as it is, or the one file of a zip, which is how Qualtrics hands out a CSV."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.filename.endswith("/") and not member.filename.startswith("__MACOSX/")
        ]
        if sum(member.file_size for member in members) > limits.BYTES:
            raise limits.exceeded("the unpacked file", limits.BYTES, "bytes")
        names = [member.filename for member in members]
        if "xl/workbook.xml" in names:
            return data
        if "mimetype" in names or "[Content_Types].xml" in names:
            raise InputError("the file is an office document but not xlsx: save it as CSV or xlsx")
        if len(members) != 1:
            raise InputError(f"the zip holds {listed(names) or 'nothing'}: give one file from it")
        return _bounded(open_member(archive, members[0]), "the unpacked file")
