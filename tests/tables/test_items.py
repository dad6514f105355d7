import io
import json

import pytest

from crowdrank.engine.errors import InputError
from crowdrank.tables import Item, ReadOptions, read_items
from tests.tables.helpers import FIXTURES, workbook


def from_file(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_items(io.BytesIO(data), ReadOptions(**options)).items


def test_a_spreadsheet():
    table = read_items(FIXTURES / "items.csv")
    assert table.items[2:] == (
        Item("007", "Crème de la crust"),
        Item("logo", "Our logo", "https://example.org/logo.png", "image"),
        Item("check", "asdf jkl", known_answer=False),
    )
    assert table.summary == "Read 4 items and 1 calibration question."


def test_pasted_lines_are_taken_whole():
    lines = ["Paris, France", '"Hi," she said', "Name, rank and number", "Title", "[1] <b>", "007"]
    items = read_items(pasted="\r\n\r\n".join(lines)).items
    assert [item.text for item in items] == [item.key for item in items] == lines


def test_a_first_line_that_only_begins_like_a_header():
    assert read_items(pasted="Name, rank and number\nb").items[0].text == "Name, rank and number"


@pytest.mark.parametrize(
    ("pasted", "expected"),
    [
        ("Text\nRise, and shine", Item("Rise, and shine", "Rise, and shine")),
        ("key,text\nk,Tea", Item("k", "Tea")),
        ("k\tTea", Item("k", "Tea")),
        ("Tea\tyes", Item("Tea", "Tea", known_answer=True)),
        ("k\tTea\tNo", Item("k", "Tea", known_answer=False)),
        ("k\thttps://x.org/a.MP3?v=1", Item("k", "", "https://x.org/a.MP3?v=1", "audio")),
        ("id\timage\nk\thttps://x.org/7", Item("k", "", "https://x.org/7", "image")),
        ("key,url,kind\nk,https://x.org/a.png,Link", Item("k", "", "https://x.org/a.png", "link")),
    ],
)
def test_pasted_tables(pasted, expected):
    assert read_items(pasted=pasted).items == (expected,)


@pytest.mark.parametrize(
    "content",
    [
        "Tea\nCoffee\n",
        "Drinks to try\n\nText;Notes\nTea;hot\nCoffee;\n",
        workbook((1, 1), s=[["Tea"], ["Coffee"]]),
        json.dumps(["Tea", "Coffee"]),
        json.dumps([{"text": "Tea"}, {"text": "Coffee"}]),
    ],
    ids=["lines", "title", "xlsx", "json strings", "json objects"],
)
def test_files(content):
    assert from_file(content) == (Item("Tea", "Tea"), Item("Coffee", "Coffee"))


def test_a_txt_file_is_lines(tmp_path):
    (tmp_path / "cities.TXT").write_text("Paris, France\nRome, Italy\n", "utf-16")
    assert read_items(tmp_path / "cities.TXT").items[1].text == "Rome, Italy"


def test_an_unknown_header_needs_the_text_column():
    with pytest.raises(InputError, match="--text-column"):
        from_file("Slogan,Author\nFlour power,Ann\n")
    assert from_file("Slogan,Author\nFlour power,Ann\n", text_column="slogan")[0].key == (
        "Flour power"
    )


def test_long_texts_get_short_distinct_keys():
    first, second = read_items(pasted=f"{'x' * 300}a\n{'x' * 300}b").items
    assert first.key != second.key
    assert len(first.key) < 255


def test_a_repeated_line_is_counted():
    table = read_items(pasted="a\nb\na")
    assert len(table.items) == 2
    assert "Left out 1 row: the same as an earlier row (row 3)." in table.summary


@pytest.mark.parametrize(
    ("pasted", "message"),
    [
        (" \n", "no items"),
        ("key,text\nk,a\nk,b", "rows 2 and 3 differ but have the same key"),
        ("key,text\nk,", "row 2 has neither"),
        ("text,url\na,javascript:alert(1)", "row 2, column 'url'.*https://"),
        ("text,kind\na,video", "row 2, column 'kind'"),
        ("text,kind\na,image", "needs a URL"),
        ("text,known_answer\na,perhaps", "row 2, column 'known_answer'"),
        ("a\tb\tc\td", "4 columns and no header"),
    ],
)
def test_errors(pasted, message):
    with pytest.raises(InputError, match=message):
        read_items(pasted=pasted)
