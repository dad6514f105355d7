"""Small files in, plain dictionaries out."""

import io
from pathlib import Path

import xlsxwriter

from crowdrank.tables import ReadOptions, read_answers

FIXTURES = Path(__file__).parents[2] / "fixtures" / "tables"


def read(content, known=None, **options):
    if not isinstance(content, Path):
        content = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return read_answers(content, ReadOptions(**options), known=known)


def said(table):
    """Each answer by its item and worker."""
    keys, answers = table.items + table.calibration, table.answers
    rows = zip(answers.question, answers.worker, answers.answer.tolist(), strict=True)
    return {(keys[question], table.workers[worker]): answer for question, worker, answer in rows}


def workbook(corner=(0, 0), **sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)
    return file.getvalue()
