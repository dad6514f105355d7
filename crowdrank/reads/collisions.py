"""The answers for a batch of queries, from the index.

Each sampled k-mer of a query is a worker, who says yes to the reads that hold it too. Only the
yeses are listed, so a read that shares nothing with the query costs nothing.
"""

from dataclasses import dataclass

import numpy as np

from crowdrank.reads.index import Index
from crowdrank.reads.kmers import sketch
from crowdrank.reads.native import I32, I64, Kernel
from crowdrank.reads.repeats import outside_repeats
from crowdrank.reads.sequences import Reads

FEWEST_COLLISIONS = 3
"""A read with fewer could not be placed, so they are not listed."""

MOST_HITS = 2**31 - 2
"""Hits are numbered in 32 bits."""


@dataclass(frozen=True, eq=False)
class Workers:
    """Those of query `q` begin at `starts[q]`. Each has a place on its query, and index entries."""

    starts: I64
    places: I64
    first: I64
    count: I64


@dataclass(frozen=True, eq=False)
class Collisions:
    """Workers grouped by query, and collisions grouped by pair of query and target.

    The workers of query `q` begin at `worker_starts[q]`, in the order of their `positions` on it.
    Pairs are sorted by query; targets from `Index.items` up are calibration reads.
    The collisions of pair `p` begin at `starts[p]`. Each has a `worker`, and a `place`: twice the
    position on the target, plus 1 if the strands differ.
    """

    worker_starts: I64
    positions: I64
    query: I64
    target: I64
    starts: I64
    worker: I32
    place: I32


def hire(index: Index, queries: Reads, usual_depth: float) -> Workers:
    sampled = sketch(queries, index.sampling)
    first, count = index.find(sampled.keys)
    kept = np.flatnonzero(outside_repeats(count, sampled.starts, usual_depth))
    starts = np.searchsorted(kept, sampled.starts)
    places = sampled.places[kept] - 2 * np.repeat(queries.starts[:-1], np.diff(starts))
    return Workers(starts, places, first[kept], count[kept])


def collide(index: Index, workers: Workers, twins: I64) -> Collisions:
    """`twins` has each query's own number in the index, or -1: a read does not overlap itself."""
    hit_starts = np.concatenate([[0], np.cumsum(workers.count)])[workers.starts]
    hits = int(hit_starts[-1])
    hit_worker, holders, met, worker, place = (np.empty(hits + 1, np.int32) for _ in range(5))
    hit_entry = np.empty(hits, np.int64)
    _list_hits(index.entries, workers.first, workers.count, hits, hit_worker, hit_entry)

    most_pairs = min(hits, hits // FEWEST_COLLISIONS + len(twins) * index.calibration)
    query, target, starts = np.empty((3, most_pairs + 1), np.int64)
    cursors = np.zeros(index.items + index.calibration, np.int32)
    pairs = _group(
        *(index.place_bits, index.pages, index.page_bits, index.starts, index.items),
        *(len(twins), twins, workers.places, hit_starts, hit_worker, hit_entry),
        *(holders, met, cursors, query, target, starts, worker, place),
    )
    size = starts[pairs]
    return Collisions(
        worker_starts=workers.starts,
        positions=workers.places >> 1,
        query=query[:pairs],
        target=target[:pairs],
        starts=starts[: pairs + 1],
        worker=worker[:size],
        place=place[:size],
    )


@Kernel
def _list_hits(entries: I64, first: I64, count: I64, size: int, worker: I32, entry: I64) -> int:
    """One flat loop, since a mispredicted inner loop would wait for each cache miss in turn."""
    at = taken = 0
    for hit in range(size):
        while count[at] == 0:
            at += 1
        worker[hit], entry[hit] = at, entries[first[at] + taken]
        more = taken + 1 < count[at]
        at, taken = at + 1 - more, (taken + 1) * more
    return size


@Kernel
def _group(
    place_bits: int,
    pages: I32,
    page_bits: int,
    read_starts: I64,
    items: int,
    queries: int,
    twins: I64,
    places: I64,
    hit_starts: I64,
    hit_worker: I32,
    hit_entry: I64,
    holders: I32,
    met: I32,
    cursors: I32,
    pair_query: I64,
    pair_target: I64,
    starts: I64,
    worker: I32,
    place: I32,
) -> int:
    """A counting sort of each query's hits by target. `cursors` is zero between queries."""
    mask = (1 << place_bits) - 1
    pairs = starts[0] = 0
    for query in range(queries):
        begin, end = hit_starts[query], hit_starts[query + 1]
        for hit in range(begin, end):
            position = (hit_entry[hit] & mask) >> 1
            read = np.int64(pages[position >> page_bits])
            while read_starts[read + 1] <= position:
                read += 1
            holders[hit] = read

        targets = 0
        for hit in range(begin, end):
            read = met[targets] = holders[hit]
            targets += cursors[read] == 0
            cursors[read] += 1

        for target in range(targets):
            read = met[target]
            size, cursors[read] = cursors[read], -1
            if read != twins[query] and (size >= FEWEST_COLLISIONS or read >= items):
                cursors[read] = starts[pairs]
                pair_query[pairs], pair_target[pairs] = query, read
                starts[pairs + 1] = starts[pairs] + size
                pairs += 1

        # Hits that are not listed all land on the spare last slot, which saves a branch.
        for hit in range(begin, end):
            read = holders[hit]
            at = cursors[read] + (cursors[read] >> 31 & hit_starts[queries] + 1)
            cursors[read] += cursors[read] >= 0
            worker[at] = hit_worker[hit]
            place[at] = (hit_entry[hit] & mask) - 2 * read_starts[read] ^ places[worker[at]] & 1

        for target in range(targets):
            cursors[met[target]] = 0
    return pairs
