"""The compiled kernels against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from crowdrank.reads import find_overlaps, kmers
from crowdrank.reads.collisions import FEWEST_COLLISIONS, collide, hire
from crowdrank.reads.composition import calibration_reads, choose_k
from crowdrank.reads.index import Index
from crowdrank.reads.kmers import Sampling, scramble, sketch
from crowdrank.reads.minhash import HashFunctions
from crowdrank.reads.native import Kernel
from crowdrank.reads.sequences import Reads
from simulator.bench.simulated_reads import random_dna, reverse_complement, with_errors

seeded = settings(derandomize=True, deadline=None, max_examples=80)
pieces = st.text("ACGT", min_size=8, max_size=60) | st.sampled_from(["N", "A" * 9, "CAG" * 7])
sequences = st.lists(st.lists(pieces, max_size=5).map("".join), min_size=1, max_size=4)
samplings = st.builds(
    Sampling, st.integers(5, 31), st.sampled_from([0.3, 1.0]), st.booleans(), st.integers(0, 9)
)


def reads_of(texts):
    return Reads.of((f"r{number}", text) for number, text in enumerate(texts))


def plain_clean(canonical, windows):
    k, order = windows.shape[1], np.arange(len(canonical))
    same, distance = canonical[:, None] == canonical, np.abs(order[:, None] - order)
    tandem = (same & (distance <= kmers.TANDEM_SPACING)).sum(axis=1) > 1
    for period in range(1, min(kmers.LONGEST_PERIOD, k // 2) + 1):
        tandem |= (windows[:, period:] != windows[:, :-period]).sum(axis=1) <= (k - period) / 5
    around = ((distance <= kmers.NEIGHBOURS) & tandem).sum(axis=1)
    return (same.sum(axis=1) == 1) & ~tandem & (around <= kmers.MOST_TANDEM_NEIGHBOURS)


def plain_sketch(bases, sampling, clean=True):
    """The keys, middles and strands of one read's sampled k-mers."""
    k, bases = sampling.k, bases.astype(np.int64)
    runs = np.flatnonzero((np.diff(bases, prepend=-1) != 0) | (not sampling.compress))
    if len(runs) < k:
        return np.zeros((3, 0), np.int64)
    windows = sliding_window_view(bases[runs], k)
    forward, reverse = windows @ 4 ** np.arange(k)[::-1], (3 - windows) @ 4 ** np.arange(k)
    canonical = np.minimum(forward, reverse)
    hashed = ((canonical ^ sampling.salt) * kmers._ODD).view(np.uint64) >> 33
    keep = (windows < 4).all(axis=1) & (forward != reverse) & (hashed < sampling.cutoff)
    if clean and keep.any():
        keep[keep] = plain_clean(canonical[keep], windows[keep])
    edges = np.append(runs, len(bases))
    return np.array([scramble(canonical), (edges[:-k] + edges[k:]) // 2, reverse < forward])[
        :, keep
    ]


@seeded
@given(sequences, samplings, st.booleans())
def test_sketch(texts, sampling, clean):
    reads = reads_of([text + text[:20] for text in texts])
    found = sketch(reads, sampling, clean=clean)
    for number in range(len(reads)):
        keys, middles, strands = plain_sketch(reads.sequence(number), sampling, clean)
        own = slice(*found.starts[number : number + 2])
        assert found.keys[own].tolist() == keys.tolist()
        assert (
            found.places[own].tolist() == (2 * (middles + reads.starts[number]) + strands).tolist()
        )


@seeded
@given(sequences, samplings)
def test_both_strands_have_the_same_sketch(texts, sampling):
    forward, reverse = (
        sketch(reads_of([text]), sampling) for text in (texts[0], reverse_complement(texts[0]))
    )
    assert forward.keys.tolist() == reverse.keys[::-1].tolist()


@seeded
@given(sequences, st.sampled_from([5, 8, 13]))
def test_collisions(texts, k):
    reads = reads_of([*texts, reverse_complement("".join(texts))])
    calibration, sampling = calibration_reads(reads, 0), Sampling(k, 0.7)
    index = Index.build(reads, calibration, sampling)
    found = collide(index, hire(index, reads, usual_depth=1e9), twins=np.arange(len(reads)))
    listed = {
        (query, target): [
            (found.positions[found.worker[hit]], found.place[hit]) for hit in range(first, stop)
        ]
        for query, target, first, stop in zip(
            found.query, found.target, found.starts[:-1], found.starts[1:], strict=True
        )
    }

    plain = [
        plain_sketch(part.sequence(number), sampling)
        for part in (reads, calibration)
        for number in range(len(part))
    ]
    expected = {}
    for query, (keys, middles, strands) in enumerate(plain[: len(reads)]):
        for target, other in enumerate(plain):
            here, there = np.nonzero(keys[:, None] == other[0])
            if target != query and len(here) >= (FEWEST_COLLISIONS if target < len(reads) else 1):
                places = 2 * other[1, there] + (strands[here] ^ other[2, there])
                expected[query, target] = list(zip(middles[here], places, strict=True))
    assert listed == expected


@seeded
@given(sequences, st.integers(5, 12), st.integers(1, 40))
def test_min_hashes(texts, k, count):
    reads, functions = reads_of(texts), HashFunctions.draw(k, count, 0)
    for number, signature in enumerate(functions.sign(reads)):
        keys = plain_sketch(reads.sequence(number), Sampling(k), clean=False)[0]
        hashes = (keys >> 31).astype(np.uint32)[:, None] * functions.factors + functions.offsets
        smallest = hashes.min(axis=0, initial=2**32 - 1)
        assert signature.tolist() == (smallest * np.uint32(0x9E3779B1) >> 16).tolist()


def test_min_hashes_collide_at_the_jaccard_similarity(rng):
    text = random_dna(3000, rng)
    first, second = HashFunctions.draw(15, 8000, 0).sign(reads_of([text[:2000], text[1000:]]))
    assert (first == second).mean() == pytest.approx(1 / 3, abs=0.02)


def test_calibration_reads_have_the_frequencies_of_the_data_and_overlap_nothing(rng):
    text = random_dna(20_000, rng, gc=0.2).replace("TA", "TT")
    calibration = calibration_reads(reads_of([text]), 0)
    drawn = "".join("ACGT"[code] for code in calibration.bases)
    for word in ("AA", "TA", "GC", "TTT"):
        assert drawn.count(word) / len(drawn) == pytest.approx(
            text.count(word) / len(text), abs=0.01
        )
    assert not list(find_overlaps({"data": text, "drawn": drawn}))


def test_k_grows_with_the_data_and_with_its_bias(rng):
    small, large, biased = (
        choose_k(reads_of(random_dna(1000, rng, gc) for _ in range(count)), compress=False)
        for count, gc in ((100, 0.5), (1600, 0.5), (1600, 0.15))
    )
    assert (small, large) == (9, 11)
    assert biased > large + 1


@pytest.mark.parametrize("preset", ["pacbio", "jaccard"])
def test_kernels_stay_inside_their_arrays(monkeypatch, rng, preset):
    """Compiled, they check no index. Run as Python, they check every one, and must agree."""
    text = random_dna(700, rng)
    texts = [text[:500], "", reverse_complement(with_errors(text[200:], 0.04, rng)), "ACN", text]
    reads = {f"r{number}": text for number, text in enumerate(texts)}
    options = {"preset": preset, "hashes": 20 if preset == "jaccard" else None}
    compiled = list(find_overlaps(reads, **options))

    def interpret(kernel, *arguments):
        with np.errstate(over="ignore"):
            return kernel.function(*arguments)

    monkeypatch.setattr(Kernel, "__call__", interpret)
    assert len(compiled) == 6
    assert list(find_overlaps(reads, **options)) == compiled
