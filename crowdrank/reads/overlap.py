"""An overlap, and its lines in TSV and PAF."""

from dataclasses import dataclass

TSV_HEADER = "query\ttarget\toverlap_bases\tstrand\trate\n"


@dataclass(frozen=True, slots=True)
class Overlap:
    """Coordinates are approximate. As in PAF they count from 0 on each read's forward strand."""

    query: str
    target: str
    overlap_bases: int
    strand: str
    """`+` if the reads run the same way, else `-`."""
    rate: float
    """The engine's estimate of the share of hashes that collide, beyond chance."""
    query_length: int
    query_start: int
    query_end: int
    target_length: int
    target_start: int
    target_end: int
    matches: int
    """Bases in shared sampled k-mers: far fewer than an alignment would match."""


def tsv_line(o: Overlap) -> str:
    return f"{o.query}\t{o.target}\t{o.overlap_bases}\t{o.strand}\t{o.rate:.4g}\n"


def paf_line(o: Overlap) -> str:
    """The twelve columns of PAF. A mapping quality of 255 means that there is none."""
    block = max(o.query_end - o.query_start, o.target_end - o.target_start)
    return (
        f"{o.query}\t{o.query_length}\t{o.query_start}\t{o.query_end}\t{o.strand}\t"
        f"{o.target}\t{o.target_length}\t{o.target_start}\t{o.target_end}\t"
        f"{o.matches}\t{block}\t255\n"
    )
