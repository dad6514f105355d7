"""Overlaps of DNA reads, with hashes as the workers. Searching needs the `dna` extra.

The names below are public. The modules behind them are not.
"""

from crowdrank.reads.api import find_overlaps
from crowdrank.reads.overlap import Overlap

__all__ = ["Overlap", "find_overlaps"]
