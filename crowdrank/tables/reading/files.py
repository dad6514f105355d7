"""From one or more files to their entries."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from crowdrank.engine.errors import InputError
from crowdrank.engine.selection.wording import counted
from crowdrank.tables import limits
from crowdrank.tables.formats import unpacking
from crowdrank.tables.formats.unpacking import Source
from crowdrank.tables.layouts import label_studio, recognition
from crowdrank.tables.options import ReadOptions
from crowdrank.tables.reading import names
from crowdrank.tables.reading.ambiguity import AmbiguousFile
from crowdrank.tables.reading.entries import Entries, merged
from crowdrank.tables.reading.headers import Header, find_headers
from crowdrank.tables.reading.opening import Document, Grid, grids, open_bytes
from crowdrank.tables.reading.table import Table, numbered_apart
from crowdrank.tables.summary import Notes, listed, quoted

Sources = Source | Sequence[Source]
"""A file or several. Each may be a zip or a folder of further files."""


class Reader:
    """Reads files, and keeps the tables that it found for a preview, even after an error."""

    def __init__(self, options: ReadOptions, judges: Sequence[str] = ()) -> None:
        self.options, self.notes = options, Notes()
        self.judges = judges
        self.tables: list[Table] = []

    def read_files(self, sources: Sources) -> Entries:
        """Files with the same header are read as one table, so that all are understood alike."""
        files = _named_files(sources, self.notes)
        if len(files) > 1:
            self.notes.say(f"Read {counted(len(files), 'file')}: {listed(list(files), 4)}.")
        projects = []
        alike: defaultdict[tuple[str, ...], list[Table]] = defaultdict(list)
        for name in list(files):
            with _about(name):
                data = files.pop(name)
                if name and not data.strip():
                    self.notes.say(f"{quoted(name)} is empty.")
                    continue
                if names.is_an_answer_key(name):
                    self.notes.say(f"Left out {quoted(name)}. Give known answers with --known.")
                    continue
                opened = open_bytes(data, self.options, self.notes)
                if isinstance(opened, Document) and label_studio.recognises(opened.first):
                    projects.append(label_studio.read(opened.records, self.options, name))
                else:
                    for table in self._tables(grids(opened), name):
                        alike[tuple(table.header.names)].append(table)
        parts = [label_studio.joined(projects, self.options, self.notes)] if projects else []
        self.tables = [Table.stacked(tables) for tables in alike.values()]
        del alike
        filled = self._with_answers([table for table in self.tables if len(table)])
        for table in filled or ([] if parts else self.tables):
            with _about(table.files[0] if len(filled) > 1 else ""):
                parts.append(recognition.read_entries(table, self._options_for(table, filled)))
        if not parts:
            raise InputError("the files are empty")
        return merged(parts, self.options)

    def read_grid(self, grid: Grid) -> Entries:
        self.tables = self._tables([grid], "")
        return recognition.read_entries(self.tables[0], self.options)

    def _options_for(self, table: Table, tables: Sequence[Table]) -> ReadOptions:
        """`--text-column` is for those of `tables` that have it, and an error if none has."""
        text = self.options.columns("text")
        if not table.header.has(*text) and any(other.header.has(*text) for other in tables):
            return replace(self.options, text_column=None)
        return self.options

    def _tables(self, sheets: Sequence[Grid], file: str) -> list[Table]:
        """The file's table or, if a workbook has a sheet for each worker, all of those."""
        self.notes.file = file
        is_header = partial(recognition.recognise, options=self.options)
        found = find_headers(sheets, is_header, self.notes, self._is_one_workers)
        tables = []
        for sheet, headed in found.items():
            tables.append(
                Table.read(headed, f"{file}/{sheet}".lstrip("/") if len(found) > 1 else file)
            )
            tables[-1].judges = self.judges
        self.notes.file = ""
        return tables

    def _is_one_workers(self, header: Header) -> bool:
        options = self.options
        has_workers = names.fits(header, names.WORKER, options.columns("worker"))
        return names.fits(header, names.ANSWER[:2], options.columns("answer")) and not has_workers

    def _with_answers(self, tables: list[Table]) -> list[Table]:
        """Without the lists of items or of people that lie beside the answers in a folder."""
        if len(tables) < 2:
            return tables
        kept = [table for table in tables if recognition.may_hold_answers(table, self.options)]
        headers = [set(table.header.folded) for table in kept]
        kept = [t for t in tables if any(h <= set(t.header.folded) for h in headers)]
        if others := [table.files[0] for table in tables if kept and table not in kept]:
            self.notes.say(f"Left out files that hold no answers: {listed(others)}.")
        return kept or tables


def _named_files(sources: Sources, notes: Notes) -> dict[str, bytes]:
    """The content of each file by a short name, which is blank if there is only one file."""
    found: list[tuple[str, bytes]] = []
    size = 0
    for source in (
        [sources] if isinstance(sources, str) or not isinstance(sources, Sequence) else sources
    ):
        for name, data in unpacking.load_all(source, notes):
            found.append((name.replace("\\", "/"), data))
            if (size := size + len(data)) > limits.BYTES:
                raise limits.exceeded("the unpacked file", limits.BYTES, "bytes")
            if len(found) > limits.FILES:
                raise limits.exceeded("the upload", limits.FILES, "files")
    if len(found) == 1:
        return {"": found[0][1]}
    paths = [name.split("/") for name, _ in found]
    while all(len(path) > 1 and path[0] == paths[0][0] for path in paths):
        paths = [path[1:] for path in paths]
    short_names = numbered_apart("/".join(path) or "file" for path in paths)
    return {name: data for name, (_, data) in zip(short_names, found, strict=True)}


@contextmanager
def _about(file: str) -> Iterator[None]:
    """Say which of several files an error is about."""
    try:
        yield
    except InputError as error:
        if not file or quoted(file) in str(error):
            raise
        if isinstance(error, AmbiguousFile):
            raise AmbiguousFile(f"{quoted(file)}: {error.problem}", error.readings) from error
        raise InputError(f"{quoted(file)}: {error}") from error
