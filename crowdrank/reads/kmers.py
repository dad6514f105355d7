"""Sampling canonical k-mers, at the cost of one multiplication each.

A k-mer is kept when its hash falls below a cutoff, so every read keeps the same k-mers, and a
read's sketch grows with its length. This is min-hashing with one hash function cut into so many
bins that a read seldom has two k-mers in one: each kept k-mer is the minimum of its bin.
"""

from dataclasses import dataclass

import numpy as np

from crowdrank.reads.native import I32, I64, U8, Kernel
from crowdrank.reads.sequences import UNKNOWN, Reads

LONGEST_PERIOD = 6
"""K-mers that nearly repeat with a period up to this count as periodic."""

TANDEM_SPACING = 200
"""A k-mer is in a tandem repeat if it is periodic, or recurs within this many sampled k-mers."""

NEIGHBOURS = 16
MOST_TANDEM_NEIGHBOURS = 4
"""Errors disguise many k-mers of a tandem repeat, so their neighbours on each side tell on them."""

_RECURS, _TANDEM = 1, 2
_ODD = 0x2545F4914F6CDD1D
_OTHER_ODD = 0x5851F42D4C957F2D
_POSITIVE = (1 << 63) - 1


@dataclass(frozen=True)
class Sampling:
    """Keep the share `density` of k-mers. With `compress`, a run of one base counts as one."""

    k: int
    density: float = 1.0
    compress: bool = False
    seed: int = 0

    @property
    def cutoff(self) -> int:
        return round(self.density * 2**31)

    @property
    def salt(self) -> int:
        return (self.seed + 1) * _OTHER_ODD & _POSITIVE


@dataclass(frozen=True, eq=False)
class Sketch:
    """The k-mers kept from each read, in order; those of read `i` begin at `starts[i]`.

    `keys` are their 63-bit hashes. A place is twice the position of a k-mer's middle among all
    the set's bases, plus 1 if it is the reverse complement that is canonical.
    """

    keys: I64
    places: I64
    starts: I64


def sketch(reads: Reads, sampling: Sampling, *, clean: bool = True) -> Sketch:
    """With `clean`, leave out k-mers in tandem repeats and those that recur within their read."""
    room = int(reads.lengths.max()) + 1
    keys, places = np.empty((2, len(reads.bases) + 1), np.int64)
    starts = np.zeros(len(reads) + 1, np.int64)
    codes, runs = np.empty(room, np.uint8), np.empty(room, np.int32)
    settings = sampling.k, sampling.compress, sampling.cutoff, sampling.salt
    kept = _sample(
        reads.bases, reads.starts, len(reads), *settings, codes, runs, keys, places, starts
    )
    if clean:
        table = np.empty(8 * int(np.diff(starts).max()) + 2, np.int32)
        kept = _clean(keys, places, starts, len(reads), sampling.k, table, np.empty(kept, np.uint8))
    return Sketch(scramble(keys[:kept]), places[:kept], starts)


def scramble(values: I64) -> I64:
    """A one-to-one hash of 63-bit numbers."""
    mixed = values * _OTHER_ODD
    mixed &= _POSITIVE
    mixed ^= mixed >> 31
    mixed *= _ODD
    mixed &= _POSITIVE
    return mixed


@Kernel
def _sample(
    bases: U8,
    bounds: I64,
    reads: int,
    k: int,
    compress: int,
    cutoff: int,
    salt: int,
    codes: U8,
    runs: I32,
    kmers: I64,
    places: I64,
    starts: I64,
) -> int:
    """The loops write every candidate and advance only past those kept, so they never branch."""
    mask, top = (1 << 2 * k) - 1, 2 * (k - 1)
    kept = 0
    for read in range(reads):
        begin, length = bounds[read], bounds[read + 1] - bounds[read]
        size, previous = 0, np.int64(-1)
        for at in range(length):
            base = np.int64(bases[begin + at])
            codes[size], runs[size] = base, at
            size += (base != previous) | (compress == 0)
            previous = base
        runs[size] = length

        forward = reverse = np.int64(0)
        known = 0
        for at in range(size):
            base = np.int64(codes[at])
            known = (known + 1) * (base != UNKNOWN)
            forward = (forward << 2 | base & 3) & mask
            reverse = reverse >> 2 | (~base & 3) << top
            flipped = reverse - forward >> 63
            kmers[kept] = kmer = forward + (reverse - forward & flipped)
            places[kept] = at << 1 | flipped & 1
            hashed = (kmer ^ salt) * _ODD >> 33 & 0x7FFFFFFF
            kept += (hashed < cutoff) & (known >= k) & (forward != reverse)

        for entry in range(starts[read], kept):
            end = (places[entry] >> 1) + 1
            middle = (np.int64(runs[end - k]) + runs[end]) >> 1
            places[entry] = (begin + middle) << 1 | places[entry] & 1
        starts[read + 1] = kept
    return kept


def _periodic(kmer: int, k: int) -> bool:
    """Whether, at some short shift, at most a fifth of the bases differ from the shifted ones."""
    found = False
    for period in range(1, min(LONGEST_PERIOD, k // 2) + 1):
        bits = (kmer ^ kmer >> 2 * period) & (1 << 2 * (k - period)) - 1
        bits = (bits | bits >> 1) & 0x5555555555555555
        bits = (bits + (bits >> 2)) & 0x3333333333333333
        bits = (bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F
        found |= 5 * (bits * 0x0101010101010101 >> 56) <= k - period
    return found


@Kernel
def _clean(kmers: I64, places: I64, starts: I64, reads: int, k: int, table: I32, flaws: U8) -> int:
    kept = end = 0
    for read in range(reads):
        begin, end = end, starts[read + 1]
        slots = 1
        while slots < 4 * (end - begin):
            slots *= 2
        for slot in range(slots):
            table[slot] = -1
        for entry in range(begin, end):
            slot = kmers[entry] * _OTHER_ODD >> 32 & slots - 1
            while table[slot] >= 0 and kmers[begin + table[slot]] != kmers[entry]:
                slot = slot + 1 & slots - 1
            flaws[entry] = _TANDEM * _periodic(kmers[entry], k)
            if table[slot] >= 0:
                earlier = begin + table[slot]
                flaw = _TANDEM if entry - earlier <= TANDEM_SPACING else _RECURS
                flaws[entry] |= flaw
                flaws[earlier] |= flaw
            table[slot] = entry - begin

        around = 0
        for entry in range(begin, min(begin + NEIGHBOURS, end)):
            around += flaws[entry] >= _TANDEM
        for entry in range(begin, end):
            if entry + NEIGHBOURS < end:
                around += flaws[entry + NEIGHBOURS] >= _TANDEM
            if entry - NEIGHBOURS > begin:
                around -= flaws[entry - NEIGHBOURS - 1] >= _TANDEM
            if flaws[entry] == 0 and around <= MOST_TANDEM_NEIGHBOURS:
                kmers[kept], places[kept] = kmers[entry], places[entry]
                kept += 1
        starts[read + 1] = kept
    return kept
