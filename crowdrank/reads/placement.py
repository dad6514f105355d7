"""Strand and approximate coordinates of the survivors, from the longest chain of collisions.

A chain stops at the last shared k-mer, short of where the overlap ends. Each end is carried on
until a read runs out, if chance alone could have left it without collisions. A match that is
shorter than the ends where the reads clearly differ is a repeat, and is not an overlap.
"""

from dataclasses import dataclass

import numpy as np

from crowdrank.reads.collisions import Collisions
from crowdrank.reads.native import I32, I64, Kernel

FEWEST_SEEDS = 4
"""Shared k-mers, not overlapping one another, that make a chain."""

MISSING_BY_CHANCE = 2
"""An end is carried on when at most this many seeds were to be expected in it."""

MISSING_WHEN_DIFFERENT = 12
"""The reads differ in an end where more were to be expected."""

LONGEST_GAP = 800
"""Workers between two links of a chain."""

LOOK_BACK = 32
SLACK = 12
DRIFT = 6
"""Between two links, the reads may slip by `SLACK` bases and by one more in every `DRIFT`."""

BURST = 500
BURST_COST = 2
"""Noisy reads have bursts of insertions. For the price of some links, a chain may cross a stretch
that is twice as long in one read as in the other, and `BURST` bases more."""

_COLUMNS = 6


@dataclass(frozen=True, eq=False)
class Placements:
    """One entry for each pair given. Ranges are half open and on the forward strands.

    `matches` counts the query's bases in shared k-mers, and is 0 where there is no overlap.
    """

    query_start: I64
    query_end: I64
    target_start: I64
    target_end: I64
    reverse: I64
    matches: I64

    @property
    def bases(self) -> I64:
        """The length of the overlap: its mean over the two reads."""
        return (self.query_end - self.query_start + self.target_end - self.target_start) // 2


def place(
    found: Collisions, pairs: I64, query_lengths: I64, target_lengths: I64, width: int
) -> Placements:
    """Place the given pairs of `found`. `width` is the length of a k-mer in bases."""
    links = np.empty((3, np.diff(found.starts).max(initial=0)), np.int32)
    rows = np.zeros(len(pairs) * _COLUMNS, np.int64)
    _place(
        *(found.worker_starts, found.positions, found.query, found.target, found.starts),
        *(found.worker, found.place, pairs, len(pairs), query_lengths, target_lengths, width),
        *(*links, rows),
    )
    return Placements(*rows.reshape(-1, _COLUMNS).T)


def _chain(
    positions: I64, worker: I32, place: I32, begin: int, size: int, links: I32, peak: I32, back: I32
) -> int:
    """The last collision of the longest chain; `back` leads from each to the one before."""
    last = 0
    for hit in range(size):
        here, there = worker[begin + hit], place[begin + hit]
        direction = 1 - 2 * (there & 1)
        links[hit], back[hit] = 1, -1
        for other in range(hit - 1, max(hit - LOOK_BACK, 0) - 1, -1):
            if peak[other] < links[hit] or here - worker[begin + other] > LONGEST_GAP:
                break
            on_query = positions[here] - positions[worker[begin + other]]
            step = there - place[begin + other]
            on_target = direction * (step >> 1)
            shorter, slip = min(on_query, on_target), abs(on_query - on_target)
            if step & 1 or shorter <= 0 or slip > shorter + BURST:
                continue
            gain = 1 if DRIFT * (slip - SLACK) <= shorter else -BURST_COST
            if links[other] + gain > links[hit]:
                links[hit], back[hit] = links[other] + gain, other
        if links[hit] > links[last]:
            last = hit
        peak[hit] = links[last]
    return last


def _first_from(positions: I64, low: int, high: int, position: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if positions[middle] < position:
            low = middle + 1
        else:
            high = middle
    return low


@Kernel
def _place(
    worker_starts: I64,
    positions: I64,
    pair_query: I64,
    pair_target: I64,
    starts: I64,
    worker: I32,
    place: I32,
    pairs: I64,
    count: int,
    query_lengths: I64,
    target_lengths: I64,
    width: int,
    links: I32,
    peak: I32,
    back: I32,
    rows: I64,
) -> int:
    for row in range(count):
        pair = pairs[row]
        query, begin = pair_query[pair], starts[pair]
        last = _chain(positions, worker, place, begin, starts[pair + 1] - begin, links, peak, back)
        first, matches = last, width
        while back[first] >= 0:
            before = back[first]
            step = positions[worker[begin + first]] - positions[worker[begin + before]]
            first, matches = before, matches + min(step, width)
        if matches < FEWEST_SEEDS * width:
            continue

        # Until the end, the target's coordinates run in the query's direction.
        query_length, target_length = query_lengths[query], target_lengths[pair_target[pair]]
        left, right = worker[begin + first], worker[begin + last]
        reverse = place[begin + first] & 1
        query_start, query_end = positions[left], positions[right]
        target_start, target_end = place[begin + first] >> 1, place[begin + last] >> 1
        if reverse:
            target_start, target_end = target_length - target_start, target_length - target_end

        head = min(query_start, target_start)
        tail = min(query_length - query_end, target_length - target_end)
        in_head = left - _first_from(positions, worker_starts[query], left, query_start - head)
        in_tail = _first_from(positions, right, worker_starts[query + 1], query_end + tail) - right
        seeds_per_worker = (matches / width - 1) / (right - left)
        unexplained = head * (in_head * seeds_per_worker > MISSING_WHEN_DIFFERENT)
        unexplained += tail * (in_tail * seeds_per_worker > MISSING_WHEN_DIFFERENT)
        if in_head * seeds_per_worker > MISSING_BY_CHANCE:
            head = min(head, width // 2)
        if in_tail * seeds_per_worker > MISSING_BY_CHANCE:
            tail = min(tail, width // 2)
        if unexplained > head + query_end - query_start + tail:
            continue

        target_start, target_end = target_start - head, target_end + tail
        if reverse:
            target_start, target_end = target_length - target_end, target_length - target_start
        at = row * _COLUMNS
        rows[at], rows[at + 1] = query_start - head, query_end + tail
        rows[at + 2], rows[at + 3] = target_start, target_end
        rows[at + 4], rows[at + 5] = reverse, min(matches, rows[at + 1] - rows[at])
    return count
