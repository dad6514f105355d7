"""A file of answers, read into the engine's form."""

import csv
import gzip
import io
import os
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from crowdrank.engine.answers import Answers
from crowdrank.engine.errors import InputError


@dataclass(frozen=True, eq=False)
class AnswerTable:
    """`items[i]` and `workers[j]` are the ids, as typed, of the numbers in `answers`."""

    answers: Answers
    items: tuple[str, ...]
    workers: tuple[str, ...]
    summary: str


def read_answers(source: str | os.PathLike[str] | IO[bytes]) -> AnswerTable:
    """Read a CSV file, plain or gzipped, with the columns item, worker and answer (1 or 0)."""
    data = Path(source).read_bytes() if isinstance(source, str | os.PathLike) else source.read()
    text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode("utf-8-sig")
    rows = csv.reader(io.StringIO(text, newline=""))
    if next(rows, None) != ["item", "worker", "answer"]:
        raise InputError("the header must be item,worker,answer")
    items: dict[str, int] = {}
    workers: dict[str, int] = {}
    said = {
        (items.setdefault(item, len(items)), workers.setdefault(worker, len(workers))): int(answer)
        for item, worker, answer in rows
    }
    answers = Answers.of(len(items), [i for i, _ in said], [j for _, j in said], [*said.values()])
    return AnswerTable(answers, tuple(items), tuple(workers), f"Read {len(said):,} answers.")
