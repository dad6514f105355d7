"""A search from end to end: index the reads, then collide, screen and place batches of queries."""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from crowdrank.cores import cores
from crowdrank.engine.errors import InputError
from crowdrank.reads.collisions import MOST_HITS, Collisions, collide, hire
from crowdrank.reads.composition import calibration_reads, choose_k, letters_per_base
from crowdrank.reads.index import BATCH_BASES, Index
from crowdrank.reads.kmers import Sampling
from crowdrank.reads.native import I64
from crowdrank.reads.overlap import Overlap
from crowdrank.reads.placement import place
from crowdrank.reads.repeats import usual_depth
from crowdrank.reads.screening import HashScreen, IndexScreen
from crowdrank.reads.sequences import Reads
from crowdrank.reads.settings import PRESETS, Settings

FEWEST_WORKERS = 200
"""Short reads are sampled more densely than the preset says, to give a typical one this many."""

_BATCH_HITS = 1_000_000
_SHORTEST_BELOW_CHOICE = 3


@dataclass(frozen=True, eq=False)
class Search:
    """Indexed reads, ready for queries. Nothing in it depends on the queries, threads or shard."""

    settings: Settings
    reads: Reads
    index: Index
    screen: IndexScreen | HashScreen
    depth: float
    width: int
    """The bases in a k-mer: more than k when runs of a base count as one."""

    @classmethod
    def prepare(cls, reads: Reads, settings: Settings) -> "Search":
        sampling = _sampling(reads, settings)
        calibration = calibration_reads(reads, settings.seed)
        with _pool(settings) as pool:
            index = Index.build(reads, calibration, sampling, pool.map)
            screen: IndexScreen | HashScreen = IndexScreen(settings, index)
            if method := PRESETS[settings.preset].method:
                screen = HashScreen.build(settings, method, reads, calibration, pool.map)
        width = round(sampling.k / letters_per_base(reads, sampling.compress))
        return cls(settings, reads, index, screen, usual_depth(index, reads), width)

    def run(self, queries: Reads) -> Generator[tuple[int, list[Overlap]], None, None]:
        """For batch after batch, in order: the number of queries, and their overlaps."""
        batches = [queries.between(*batch) for batch in queries.batches(BATCH_BASES)]
        with _pool(self.settings) as pool:
            try:
                yield from zip(map(len, batches), pool.map(self._overlaps, batches), strict=True)
            finally:
                pool.shutdown(cancel_futures=True)

    def _overlaps(self, queries: Reads) -> list[Overlap]:
        workers = hire(self.index, queries, self.depth)
        hits = workers.count.sum()
        if (
            hits > _BATCH_HITS and len(queries) > 1
        ):  # Deep reads would take too much memory at once.
            middle = len(queries) // 2
            halves = queries.between(0, middle), queries.between(middle, len(queries))
            return self._overlaps(halves[0]) + self._overlaps(halves[1])
        if hits > MOST_HITS:
            raise InputError(f"{queries.names[0]} matches in too many places: cut it into pieces")
        twins = self._twins(queries)
        return self._longest(queries, twins, collide(self.index, workers, twins))

    def _longest(self, queries: Reads, twins: I64, found: Collisions) -> list[Overlap]:
        survivors = self.screen.survivors(queries, twins, found)
        placed = place(found, survivors.pairs, queries.lengths, self.reads.lengths, self.width)
        query, target = found.query[survivors.pairs], found.target[survivors.pairs]

        bases = placed.bases
        order = np.lexsort((target, -placed.matches, -bases, query))
        order = order[bases[order] >= (self.settings.min_overlap or 1)]
        if (limit := self.settings.limit) is not None:
            rank = np.arange(len(order)) - np.searchsorted(query[order], query[order])
            order = order[rank < limit]
        query, target = query[order], target[order]
        return list(
            map(
                Overlap,
                [queries.names[number] for number in query.tolist()],
                [self.reads.names[number] for number in target.tolist()],
                bases[order].tolist(),
                ["+-"[reverse] for reverse in placed.reverse[order].tolist()],
                survivors.rate[order].tolist(),
                queries.lengths[query].tolist(),
                placed.query_start[order].tolist(),
                placed.query_end[order].tolist(),
                self.reads.lengths[target].tolist(),
                placed.target_start[order].tolist(),
                placed.target_end[order].tolist(),
                placed.matches[order].tolist(),
            )
        )

    def _twins(self, queries: Reads) -> I64:
        """For each query, the read with the same name and sequence, or -1."""
        twins = np.array([self.reads.numbers.get(name, -1) for name in queries.names], np.int64)
        for query, twin in enumerate(twins):
            if twin >= 0 and not np.array_equal(queries.sequence(query), self.reads.sequence(twin)):
                twins[query] = -1
        return twins


def _sampling(reads: Reads, settings: Settings) -> Sampling:
    preset = PRESETS[settings.preset]
    natural = choose_k(reads, preset.compress)
    k = min(max(natural, preset.sizes[0]), preset.sizes[1])
    if settings.kmer is not None and preset.method is None:
        if settings.kmer < (shortest := min(natural, k) - _SHORTEST_BELOW_CHOICE):
            raise InputError(
                f"{settings.kmer}-mers would join every one of these reads to every other: "
                f"give a kmer of at least {shortest}, or use the paper preset"
            )
        k = settings.kmer
    density = min(max(preset.density, FEWEST_WORKERS / max(reads.typical_length, 1)), 1)
    return Sampling(k, density, preset.compress, settings.seed)


def _pool(settings: Settings) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(settings.threads or cores())
