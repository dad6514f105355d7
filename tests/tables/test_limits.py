import gzip
import io
import json

import pytest
import xlsxwriter

from crowdrank.engine.errors import InputError
from crowdrank.tables import limits, read_items
from tests.tables.helpers import read, workbook

HEADER = "item,worker,answer\n"
TEXT = HEADER + "a,ann,1\n" * 200


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("BYTES", TEXT, "the file is over the limit of 100 bytes"),
        ("BYTES", gzip.compress(TEXT.encode()), "the unpacked file is over"),
        ("JSON_BYTES", json.dumps([{"item": 1}] * 20), "use JSON Lines"),
        ("ROWS", TEXT, "100 rows"),
        ("ROWS", HEADER + "\n" * 200, "100 rows"),
        ("ROWS", '{"item": 1}\n' * 200, "100 rows"),
        ("ANSWERS", "worker,a,b\n" + "ann,1,0\n" * 60, "100 answers"),
        ("COLUMNS", "a," * 200, "100 columns"),
        ("LINE", HEADER + "a," * 200, "row 2 is over the limit of 100 characters"),
        ("CELL", workbook(s=[["item"], ["x" * 101]]), "a cell in row 2"),
        ("CELL", json.dumps([{"item": "x" * 101}]), "a value in record 1"),
        ("CELLS", "worker,a,b,c,d\n" + "ann\n" * 30, "100 cells"),
        ("CELLS", json.dumps([{f"c{n}": 1} for n in range(20)]), "100 cells"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "bytes",
)
def test_past_a_limit(monkeypatch, name, data, message):
    monkeypatch.setattr(limits, name, 100)
    with pytest.raises(InputError, match=message):
        read(data)


def test_a_workbook_is_measured_unpacked(monkeypatch):
    data = workbook(s=[["x" * 30_000]])
    monkeypatch.setattr(limits, "BYTES", len(data) + 1)
    with pytest.raises(InputError, match="the unpacked file is over"):
        read(data)


def test_the_longest_cell():
    assert len(read(f"{HEADER}{'x' * limits.CELL},ann,1\n").items[0]) == limits.CELL
    with pytest.raises(InputError, match="a cell in row 2 is over the limit of 131,072"):
        read(f"{HEADER}{'x' * (limits.CELL + 1)},ann,1\n")


@pytest.mark.parametrize("depth", [limits.NESTING + 1, 100_000])
@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ('{"a":', "}")])
def test_nesting(depth, opening, closing):
    with pytest.raises(InputError, match="32 levels of nesting"):
        read("[" + opening * depth + "1" + closing * depth + "]")


def test_a_stray_cell_in_the_far_corner_of_a_workbook():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "item")
        sheet.write("XFD1048576", "oops")
    with pytest.raises(InputError, match="clear any stray cell"):
        read(file.getvalue())


def test_too_many_items(monkeypatch):
    monkeypatch.setattr(limits, "ITEMS", 2)
    with pytest.raises(InputError, match="2 items"):
        read_items(pasted="a\nb\nc")
