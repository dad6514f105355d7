"""What to offer one worker next. A table lookup, cheap enough for a worker's request."""

from bisect import bisect_right
from dataclasses import dataclass
from enum import IntEnum

from crowdrank.engine.arrays import Ints
from crowdrank.engine.packing import pack, unpack

WORK, CHECK, END = range(3)

ANY = 2**31 - 1
"""An offer of as many items as there are."""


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
    """When to put calibration questions to a worker, and when to end their visit."""

    opening: int
    """Calibration questions that everyone starts with."""
    min_visit: int
    lengths: Ints
    """Numbers of items answered after which a worker's record is looked at again."""
    moves: Ints
    """WORK, CHECK or END by `[look, yes asked, yes right, no asked, no right]`; may be empty."""

    def offer(self, record: Record) -> Offer:
        asked = record.yes_asked + record.no_asked
        owed = self.min_visit - asked - record.items
        ending = Offer(items=owed) if owed > 0 else Offer(over=True)
        if record.standing == Standing.UNINFORMATIVE:
            return ending
        if record.standing == Standing.TRUSTED:
            return Offer(items=ANY)
        left = record.yes_left + record.no_left
        if asked < self.opening and left:
            return _checks(record, self.opening - asked, 0 if self.moves.size else ANY)
        _, yes_most, _, no_most, _ = self.moves.shape
        if not self.moves.size or record.yes_asked >= yes_most or record.no_asked >= no_most:
            return Offer(items=ANY)
        moves = self.moves[:, record.yes_asked, record.yes_right, record.no_asked, record.no_right]
        look = bisect_right(self.lengths, record.items)
        if moves[look] == END:
            return ending
        if moves[look] == CHECK and left:
            return _checks(record, 1, 0)
        for later in range(look + 1, len(moves)):
            if moves[later] != WORK:
                return Offer(items=int(self.lengths[later - 1]) - record.items)
        return Offer(items=ANY)

    def to_bytes(self) -> bytes:
        return pack(vars(self))

    @classmethod
    def from_bytes(cls, data: bytes) -> "VisitRule":
        return cls(**unpack(data))


def _checks(record: Record, count: int, items: int) -> Offer:
    """`count` calibration questions, each of the kind that the worker has had fewer of."""
    yes = no = 0
    for _ in range(min(count, record.yes_left + record.no_left)):
        behind = record.yes_asked + yes <= record.no_asked + no
        if yes < record.yes_left and (behind or no >= record.no_left):
            yes += 1
        else:
            no += 1
    return Offer(yes, no, items)
