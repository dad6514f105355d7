import io

import pytest

from crowdrank.engine.errors import InputError
from tests.tables.helpers import read, said

TEXT = "item,worker,answer\nmud,ann,1\ntea,ann,5\ncake,ann,4\n"


def with_known(text):
    return read(TEXT, io.BytesIO(text.encode()), yes="4,5")


@pytest.mark.parametrize("header", ["item,answer", "Task,Truth", "name,correct"])
def test_known_answers_make_calibration_questions(header):
    table = with_known(f"{header}\ncake,yes\nmud,no\ntea,\nsoup,no\n")
    assert (table.items, table.calibration) == (("tea",), ("mud", "cake"))
    assert table.answers.calibration.tolist() == [0, 1]
    assert said(table) == {("mud", "ann"): 0, ("tea", "ann"): 1, ("cake", "ann"): 1}
    assert "1 known answer matched no item: 'soup'." in table.summary.notes


def test_from_a_mapping():
    assert read(TEXT, {"cake": True}, yes="4,5").answers.calibration.tolist() == [1]


def test_one_and_zero_are_yes_and_no_whatever_the_scale():
    assert with_known("item,truth\nmud,0\ncake,1\n").answers.calibration.tolist() == [0, 1]


def test_known_answers_on_the_files_own_scale():
    assert with_known("item,truth\nmud,1\ncake,5\n").answers.calibration.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,answer\nsoup,no\n", "none is for an item of the file"),
        ("item,answer\nmud,no\nmud,yes\n", "known answers: row 3.*both yes and no"),
        ("item,answer\n,no\n,yes\n", "row 3.*the item of this answer is blank"),
        ("item,answer\nmud,no\ntea,no\ncake,no\n", "every item has a known answer"),
        ("mud,no\ncake,yes\n", "the header must name"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        with_known(text)
