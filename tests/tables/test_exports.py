"""The exports of survey and task platforms, recognised by their headers."""

import json

import pytest

from crowdrank.engine import SKIP
from crowdrank.engine.errors import InputError
from tests.tables.helpers import FIXTURES, read, said

SURVEY = {("Q1", "R_1"): 1, ("Q2", "R_1"): 0, ("Q1", "R_2"): 1, ("Q1", "R_3"): 0, ("Q2", "R_3"): 1}


def test_google_forms():
    table = read(FIXTURES / "google_forms.csv")
    assert table.items == ("Do you like\ntea?", "Do you like coffee?")
    assert len(table.workers) == 3, "two people in the same second are still two"
    assert (table.answers.yes.tolist(), table.answers.count.tolist()) == ([2, 1], [3, 2])


def test_google_forms_with_addresses():
    table = read("Timestamp,Email Address,Score,Tea?\n1,a@x.org,1,No\n2,a@x.org,0,Yes\n")
    assert said(table) == {("Tea?", "a@x.org"): 1}


@pytest.mark.parametrize(
    ("name", "options"), [("qualtrics.csv", {}), ("qualtrics_legacy.csv", {"yes": "1"})]
)
def test_qualtrics(name, options):
    table = read(FIXTURES / name, **options)
    assert said(table) == SURVEY
    assert table.texts == {"Q1": "Do you like tea?", "Q2": "Do you like coffee?"}
    assert table.summary.left_out == 2
    everyone = read(FIXTURES / name, keep_unfinished=True, **options)
    assert said(everyone) == {**SURVEY, ("Q1", "R_4"): 0}


@pytest.mark.parametrize("removed", [(2,), (1, 2)])
def test_qualtrics_with_fewer_header_rows(removed):
    lines = (FIXTURES / "qualtrics.csv").read_text().splitlines()
    assert said(read("\n".join(v for n, v in enumerate(lines) if n not in removed))) == SURVEY


def test_toloka():
    table = read(FIXTURES / "toloka.tsv")
    assert said(table) == {
        ("Tea", "ann"): 1,
        ("Coffee", "ann"): 0,
        ("Mud", "ann"): 0,
        ("Tea", "bo"): 1,
        ("Mud", "bo"): 1,
    }
    assert (table.calibration, table.answers.calibration.tolist()) == (("Mud",), [0])
    assert "Left out 2 rows: rejected (first in row 9)." in table.summary.notes


def test_toloka_keys_on_every_input():
    text = "INPUT:a\tINPUT:b\tOUTPUT:r\tASSIGNMENT:worker_id\nx\t1\tOK\tann\nx\t2\tBAD\tann\n"
    assert said(read(text, yes="ok")) == {("x | 1", "ann"): 1, ("x | 2", "ann"): 0}


@pytest.mark.parametrize("buttons", ["Answer.tasty.{}", "Answer.{}.on", "Answer.{}"])
def test_mturk_radio_buttons(buttons):
    text = (FIXTURES / "mturk.csv").read_text()
    for option in ("yes", "no"):
        text = text.replace(f"Answer.tasty.{option}", buttons.format(option))
    assert said(read(text)) == {("Tea", "ann"): 1, ("Tea", "bo"): 1, ("Coffee", "ann"): 0}


def test_mturk_with_several_answers():
    text = "HITId,WorkerId,Answer.hot,Answer.sweet,Approve,Reject\nH1,ann,yes,no\n"
    with pytest.raises(InputError, match=r"'Answer\.hot', 'Answer\.sweet'.*--answer-column"):
        read(text)
    assert said(read(text, answer_column="Answer.sweet")) == {("H1", "ann"): 0}


def test_label_studio():
    table = read(FIXTURES / "label_studio.json")
    assert said(table) == {
        ("11", "1"): 1,
        ("11", "2"): 1,
        ("12", "1"): 0,
        ("12", "2"): SKIP,
        ("13", "1"): 0,
        ("13", "2"): 1,
    }
    assert (table.items, table.calibration) == (("11", "12", "14"), ("13",))
    assert read(FIXTURES / "label_studio.json", item_column="text").calibration == ("Mud",)


def test_label_studio_with_several_choices():
    results = [{"from_name": n, "value": {"choices": [c]}} for n, c in (("a", "y"), ("b", "n"))]
    tasks = [{"id": 1, "data": {}, "annotations": [{"completed_by": 5, "result": results}]}]
    with pytest.raises(InputError, match="several choices, 'a', 'b'"):
        read(json.dumps(tasks))
    assert said(read(json.dumps(tasks), answer_column="b")) == {("1", "5"): 0}
    with pytest.raises(InputError, match="task 2 is not laid out"):
        read(json.dumps([*tasks, {"id": 2, "annotations": [7]}]))


def test_polis_takes_zero_as_a_pass_and_the_latest_vote():
    table = read(FIXTURES / "polis_votes.csv")
    assert said(table) == {("0", "0"): 1, ("1", "0"): 0, ("0", "1"): 1, ("1", "1"): SKIP}
    assert "row 2 stands and row 3 does not" in str(table.summary)


def test_polis_times_rounded_by_a_spreadsheet():
    with pytest.raises(InputError, match="row 2, column 'timestamp'"):
        read("timestamp,datetime,comment-id,voter-id,vote\n1.74E+12,x,0,0,1\n")
