"""The measure of recall, and recall on real reads."""

from pathlib import Path

import pytest

from crowdrank.reads import find_overlaps
from simulator.bench import overlap_truth as truths

DATA = Path(__file__).parents[3] / "shared" / "data" / "reads"


def test_overlaps_follow_from_places_on_the_reference():
    spans = {"a": (0, 100), "b": (60, 200), "inside": (70, 80), "apart": (200, 300)}
    assert truths.from_spans(spans) == {
        "a": {"b": 40, "inside": 10},
        "b": {"a": 40, "inside": 10},
        "inside": {"a": 10, "b": 10},
    }


def test_recall_counts_five_among_ten_and_near_ties_on_request():
    truth = {
        "read": dict(zip("abcdefg", [9000, 8000, 7000, 6000, 5000, 4600, 4000], strict=True)),
        "too few": {"a": 9000},
        "too short": dict.fromkeys("abcde", 1999),
    }
    returned = {"read": [*"abfg", *"uvwxyz", "c"]}
    assert truths.recall(truth, returned).tolist() == [0.4]
    assert truths.recall(truth, returned, truths.NEAR_TIE).tolist() == [0.6]
    assert truths.recall(truth, {}).tolist() == [0]


@pytest.mark.skipif(not DATA.is_dir(), reason="the real reads are not in ../shared/data/reads")
def test_the_default_finds_the_overlaps_of_real_pacbio_reads():
    truth, found = truths.from_pairs(DATA / "ecoli_1000_overlaps.tsv"), {}
    for overlap in find_overlaps(DATA / "ecoli_1000.fa.gz"):
        found.setdefault(overlap.query, []).append(overlap.target)
    assert truths.recall(truth, found).mean() > 0.985
    assert truths.precision(truth, found).mean() > 0.985


def test_the_sample_reads_overlap_where_their_positions_say(fixtures):
    truth = truths.from_positions(fixtures / "positions.tsv")
    found = list(find_overlaps(fixtures / "reads.fa", top=1))
    assert len(found) == len(truth)
    assert all(o.overlap_bases == pytest.approx(truth[o.query][o.target], rel=0.25) for o in found)
