"""What to offer one worker next. A table lookup, cheap enough for a worker's request."""

from dataclasses import dataclass
from enum import IntEnum

from crowdrank.engine.arrays import Ints
from crowdrank.engine.packing import pack, unpack


class Standing(IntEnum):
    """What the last round's estimate made of a worker."""

    UNKNOWN = 0
    TRUSTED = 1
    UNINFORMATIVE = 2


@dataclass(frozen=True)
class Record:
    """One worker's answers so far, skips left out.

    `yes_asked` counts their answers to calibration questions whose known answer is yes,
    `yes_right` those they got right, and `yes_left` those they have not been shown.
    """

    yes_asked: int = 0
    yes_right: int = 0
    yes_left: int = 0
    no_asked: int = 0
    no_right: int = 0
    no_left: int = 0
    items: int = 0
    standing: int = Standing.UNKNOWN


@dataclass(frozen=True)
class Offer:
    """Calibration questions of each kind to put first, then the most items to add to them."""

    yes_checks: int = 0
    no_checks: int = 0
    items: int = 0
    over: bool = False
    """The visit should end."""


@dataclass(frozen=True, eq=False)
class VisitRule:
    moves: Ints

    def offer(self, record: Record) -> Offer:
        return Offer(items=1000)

    def to_bytes(self) -> bytes:
        return pack(vars(self))

    @classmethod
    def from_bytes(cls, data: bytes) -> "VisitRule":
        return cls(**unpack(data))
