"""`crowdrank aggregate`."""

import csv
import io
import json

import pytest
from typer.testing import CliRunner

from crowdrank.cli.main import build
from crowdrank.engine.errors import InputError
from tests.tables.helpers import FIXTURES

FILE = FIXTURES / "answers.csv"


def run(*arguments, input=None):
    words = ["aggregate", *map(str, arguments)]
    return CliRunner().invoke(build(words), words, input=input, catch_exceptions=False)


def rows(*arguments, **more):
    return list(csv.DictReader(io.StringIO(run(*arguments, **more).stdout)))


def test_results_go_to_standard_output_and_the_summary_does_not():
    result = run(FILE, "--known", FIXTURES / "known.csv")
    assert result.stdout.startswith("item,rate,low,high,answers\n")
    assert len(result.stdout.splitlines()) == 9
    assert "8 items and 2 calibration questions" in result.stderr


def test_labels():
    found = rows(FILE, "--labels")
    assert list(found[0])[:3] == ["item", "label", "probability"]
    assert (found[0]["label"], found[-1]["label"]) == ("1", "0")


def test_top_above_and_next():
    best = {"Best bread in town", "Fresh at five", "Bread worth waking for"}
    assert {row["item"] for row in rows(FILE, "--top", 3)} == best
    assert {row["item"] for row in rows(FILE, "--above", 0.7)} == best
    assert run(FILE, "--above", 0.999).stdout == "item,rate,low,high,answers,chance\n"
    assert sum(int(row["answers"]) for row in rows(FILE, "--top", 2, "--next", 40)) == 40


def test_standard_input_with_options():
    text = "a;b;c\n=1+1;x;5\n=1+1;y;4\ntea;x;-1\ntea;y;2\n"
    flags = ["--item-column", "a", "--worker-column", "b", "--answer-column", "c"]
    found = rows("-", *flags, "--yes", "4", "--yes", "5", "--skip=-1", input=text)
    assert [(row["item"], row["answers"]) for row in found] == [("'=1+1", "2"), ("tea", "1")]


@pytest.mark.parametrize("goal", [["--above", "0.5"], ["--labels"]])
def test_files(tmp_path, goal):
    output, workers, plot = (tmp_path / name for name in ("o.json", "w.csv", "p.png"))
    assert run(FILE, *goal, "-o", output, "--workers", workers, "--plot", plot).stdout == ""
    assert json.loads(output.read_text())[0]["answers"] == 20
    assert len(workers.read_text().splitlines()) == 21
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flag", "name", "message"),
    [
        ("-o", "in.csv", "would be overwritten"),
        ("-o", "out.doc", "end the name in .csv"),
        ("-o", "absent/out.csv", "its folder does not exist"),
        ("--plot", "plot.bmp", ".png, .svg or .pdf"),
    ],
)
def test_a_bad_output_writes_nothing(tmp_path, flag, name, message):
    (source := tmp_path / "in.csv").write_bytes(FILE.read_bytes())
    with pytest.raises(InputError, match=message):
        run(source, "--workers", tmp_path / "w.csv", flag, tmp_path / name)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [FILE.read_bytes()]
