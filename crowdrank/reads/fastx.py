"""Reading FASTA and FASTQ, plain or compressed, from a file or standard input.

xopen decompresses and dnaio parses. Between them, the text is brought to the strict form that
dnaio expects: ASCII, no blank lines, and four lines to a FASTQ record.
"""

import codecs
import io
import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import dnaio
from xopen import xopen

from crowdrank.engine.errors import InputError
from crowdrank.reads.sequences import Reads

STANDARD_INPUT = "-"


def load_reads(path: str | os.PathLike[str]) -> Reads:
    """All reads of a file. The format and the compression are told from its content."""
    piped = os.fspath(path) == STANDARD_INPUT
    label = "standard input" if piped else os.fspath(path)
    try:
        with ExitStack() as stack:
            file = sys.stdin.buffer if piped else stack.enter_context(open(path, "rb"))
            return Reads.of(_records(file))
    except OSError as error:
        raise InputError(f"{label}: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"{label}: {error}") from error


def _records(file: Any) -> Iterator[tuple[str, str]]:
    names: list[str] = []
    lines = _lines(file, names)
    opening = next((line for line in lines if line.strip()), None)
    if opening is None:
        return
    kind = opening.lstrip()[0]
    if kind not in ">@":
        raise InputError(
            f"not FASTA or FASTQ: record 1 must begin with > or @, not {opening.strip()[:20]!a}"
        )
    tidy, parser = (_fasta, dnaio.FastaReader) if kind == ">" else (_fastq, dnaio.FastqReader)
    text = io.BufferedReader(_Stream(tidy(itertools.chain([opening], lines), names)))
    done = 0
    try:
        for record in parser(text):
            yield names[done], record.sequence
            done += 1
    except dnaio.FileFormatError as error:
        raise InputError(
            f"record {done + 1} ({names[done]}) is cut short or damaged: {error.message}"
        ) from error


def _lines(file: Any, names: list[str]) -> Iterator[str]:
    try:
        plain: Any = xopen(_Stream.of(file), "rb", threads=0)
        wide = plain.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        yield from io.TextIOWrapper(plain, "utf-16" if wide else "utf-8-sig", "replace")
    except Exception as error:  # Each decompressor has error types of its own.
        near = f"at or after record {len(names)} ({names[-1]})" if names else "before record 1"
        raise InputError(f"the file is cut short or damaged {near}: {error}") from error


def _note(header: str, names: list[str]) -> None:
    """Keep a record's name, which is the first word of its header."""
    words = header[1:].split(maxsplit=1)
    if not words:
        raise InputError(f"record {len(names) + 1} has no name")
    if "\ufffd" in words[0] or not words[0].isprintable():
        raise InputError(f"the name of record {len(names) + 1}, {words[0]!a}, is not UTF-8 text")
    names.append(words[0])


def _fasta(lines: Iterator[str], names: list[str]) -> Iterator[bytes]:
    parts: list[str] = []
    for raw in lines:
        line = raw.strip()
        if line.startswith(">"):
            yield "\n".join([*parts, "\n"]).encode("ascii", "replace")
            _note(line, names)
            if not raw.endswith("\n"):
                raise InputError(f"record {len(names)} ({names[-1]}) is cut short in its header")
            line, parts = ">read", []
        parts.append(line)
    yield "\n".join(parts).encode("ascii", "replace")


def _fastq(lines: Iterator[str], names: list[str]) -> Iterator[bytes]:
    """Joins wrapped lines. A quality line can begin with @, so only its length ends a record."""
    filled = filter(None, map(str.strip, lines))
    for header in filled:
        if not header.startswith("@"):
            raise InputError(
                f"record {len(names)} ({names[-1]}) is damaged, or the next is not FASTQ: "
                f"expected a header after it, not {header[:20]!a}"
            )
        _note(header, names)
        parts = []
        for line in filled:
            if line[0] in "+@":
                break
            parts.append(line)
        else:
            line = ""
        if not line.startswith("+"):
            raise InputError(f"record {len(names)} ({names[-1]}) is cut short: it has no qualities")
        sequence, qualities = "".join(parts), ""
        while len(qualities) < len(sequence) and (line := next(filled, "")):
            qualities += line
        yield f"@read\n{sequence}\n+\n{qualities}\n".encode("ascii", "replace")


class _Stream(io.RawIOBase):
    """Pieces of bytes as a nameless file."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = pieces
        self._rest = memoryview(b"")

    @classmethod
    def of(cls, file: Any) -> Any:
        """A view of `file` that is safe to close, and can be peeked into even on a pipe."""
        return io.BufferedReader(cls(iter(lambda: file.read(1 << 20), b"")))

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            self._rest = memoryview(next(self._pieces, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size
