import io
import itertools
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from crowdrank.engine.errors import InputError
from crowdrank.tables import writing
from crowdrank.tables.writing import Sheet, encode, save

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1", " =1"]


def test_csv_is_as_excel_expects():
    data = b"".join(encode(Sheet(["item", "rate"], [["Café, hot", -0.5], ["-5", None]])))
    assert data == '\ufeffitem,rate\r\n"Café, hot",-0.5\r\n-5,\r\n'.encode()


def test_formulas_stay_text_in_csv():
    lines = b"".join(encode(Sheet(["=a"], [[text] for text in FORMULAS]), for_excel=False))
    assert lines.decode().splitlines() == [f"'{text}" for text in ["=a", *FORMULAS]]


def test_text_stays_text_in_a_workbook():
    texts = [*FORMULAS, "007", "{=1}", "https://example.org", "<r><t>x</t></r>", "<r>&</r>"]
    data = b"".join(encode(Sheet(["item"], [[text] for text in texts]), "xlsx"))
    rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows[1:]] == texts
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize("format", ["csv", "tsv", "json", "jsonl"])
def test_streams_an_endless_table(format):
    pieces = encode(Sheet(["n"], ([n] for n in itertools.count())), format)
    assert b"2500" in b"".join(itertools.islice(pieces, 3))


def test_what_excel_cannot_hold_is_refused(monkeypatch):
    with pytest.raises(InputError, match="row 2, column 'text': Excel holds 32,767"):
        encode(Sheet(["text"], [["x" * 40_000]]), "xlsx")
    monkeypatch.setattr(writing, "_EXCEL_ROWS", 2)
    with pytest.raises(InputError, match="export CSV"):
        encode(Sheet(["n"], [[1], [2]]), "xlsx")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def rows():
        yield [1]
        raise InputError("stopped")

    (path := tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match="stopped"):
        save(Sheet(["n"], rows()), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
