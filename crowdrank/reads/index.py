"""An inverted index of sketches: which reads hold a k-mer, without looking at the others."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from crowdrank.reads.kmers import Sampling, sketch
from crowdrank.reads.native import I32, I64, Kernel
from crowdrank.reads.sequences import Reads

BATCH_BASES = 400_000
"""Work is cut into batches of this size, to bound the memory of its arrays."""

Mapper = Callable[..., Iterable[Any]]
"""`map`, or a thread pool's."""


@dataclass(frozen=True, eq=False)
class Index:
    """One sorted 8-byte entry for each sampled k-mer of the reads, then of the calibration reads.

    An entry's low `place_bits` are the k-mer's place, and the rest is the top of its key, as a
    fingerprint. `buckets` finds the entries by their top bits, those above `bucket_shift`.
    `starts` has each read's first base, and `pages` the read at every `2 ** page_bits` bases.
    """

    sampling: Sampling
    items: int
    calibration: int
    entries: I64
    place_bits: int
    buckets: I64
    bucket_shift: int
    starts: I64
    pages: I32
    page_bits: int

    @classmethod
    def build(
        cls, reads: Reads, calibration: Reads, sampling: Sampling, mapper: Mapper = map
    ) -> "Index":
        starts = np.concatenate([reads.starts, reads.starts[-1] + calibration.starts[1:]])
        place_bits = int(starts[-1]).bit_length() + 1

        def entries_of(batch: tuple[Reads, int]) -> I64:
            part = sketch(batch[0], sampling)
            return part.keys >> place_bits << place_bits | part.places + 2 * batch[1]

        batches = [(reads.between(*b), reads.starts[b[0]]) for b in reads.batches(BATCH_BASES)]
        entries = np.concatenate([*mapper(entries_of, [*batches, (calibration, reads.starts[-1])])])
        entries.sort()

        bucket_bits = min((len(entries) // 8 + 1).bit_length(), 63 - place_bits)
        buckets = np.zeros((1 << bucket_bits) + 1, np.int64)
        _count_buckets(entries, len(entries), 63 - bucket_bits, buckets)
        np.cumsum(buckets, out=buckets)
        page_bits = int(starts[-1] // len(starts) // 16).bit_length()
        pages = np.searchsorted(starts, np.arange(0, starts[-1], 1 << page_bits), "right") - 1
        return cls(
            sampling=sampling,
            items=len(reads),
            calibration=len(calibration),
            entries=entries,
            place_bits=place_bits,
            buckets=buckets,
            bucket_shift=63 - bucket_bits,
            starts=starts,
            pages=pages.astype(np.int32),
            page_bits=page_bits,
        )

    def find(self, keys: I64) -> tuple[I64, I64]:
        """For each key, its first entry and how many it has."""
        first, count = np.empty((2, len(keys)), np.int64)
        shifts = self.bucket_shift, self.place_bits
        _find(self.entries, self.buckets, *shifts, keys, len(keys), first, count)
        return first, count


@Kernel
def _count_buckets(entries: I64, size: int, shift: int, buckets: I64) -> int:
    for entry in range(size):
        buckets[(entries[entry] >> shift) + 1] += 1
    return size


@Kernel
def _find(
    entries: I64,
    buckets: I64,
    bucket_shift: int,
    place_bits: int,
    keys: I64,
    size: int,
    first: I64,
    count: I64,
) -> int:
    """Nearly every access misses the cache, so short loops first fetch many of them at once."""
    touched = 0
    for begin in range(0, size, 256):
        end = min(begin + 256, size)
        for at in range(begin, end):
            bucket = keys[at] >> bucket_shift
            first[at], count[at] = buckets[bucket], buckets[bucket + 1]
        for at in range(begin, end):
            if first[at] < count[at]:
                touched ^= entries[first[at]] ^ entries[count[at] - 1]
        for at in range(begin, end):
            fingerprint = keys[at] >> place_bits
            below = equal = 0
            for entry in range(first[at], count[at]):
                below += entries[entry] >> place_bits < fingerprint
                equal += entries[entry] >> place_bits == fingerprint
            first[at] += below
            count[at] = equal
    return touched
