"""An account of a file, so that nothing in it is passed over silently."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from crowdrank.engine.selection.wording import counted


def quoted(text: str) -> str:
    """A user's text, short and free of control characters, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(map(quoted, texts[:most]))
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def row_name(number: int, file: str = "") -> str:
    return f"row {number} of {quoted(file)}" if file else f"row {number}"


@dataclass
class Notes:
    """What the reader decided and which rows it left out, gathered while it reads."""

    said: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    """The number of rows for each reason."""
    first_row: dict[str, str] = field(default_factory=dict)
    file: str = ""
    """The file that is being read, if there are several."""

    def say(self, sentence: str) -> None:
        self.said.append(sentence)

    def leave_out(self, row: int | str, reason: str, count: int = 1) -> None:
        """Count rows that give no answer. `row` is the first of them, by number or in words."""
        self.left_out[reason] += count
        if reason not in self.first_row:
            self.first_row[reason] = row_name(row, self.file) if isinstance(row, int) else row

    def sentences(self) -> tuple[str, ...]:
        dropped = (
            f"Left out {counted(count, 'row')}: {reason} "
            f"({'' if count == 1 else 'first in '}{self.first_row[reason]})."
            for reason, count in self.left_out.items()
        )
        return (*dict.fromkeys(self.said), *dropped)


@dataclass(frozen=True)
class Summary:
    """What a file of answers held. `str()` gives it in words."""

    layout: str
    answers: int
    skips: int
    repeats: int
    """Entries that gave way to another for the same item and worker."""
    items: int
    calibration: int
    workers: int
    left_out: int
    """Rows that hold no answer to use; `notes` gives the reasons."""
    notes: tuple[str, ...]

    def __str__(self) -> str:
        questions = counted(self.items, "item")
        if self.calibration:
            questions += f" and {counted(self.calibration, 'calibration question')}"
        first = (
            f"Read {counted(self.answers, 'answer')} to {questions} from "
            f"{counted(self.workers, 'worker')} ({self.layout}); "
            f"{counted(self.skips, 'skip')}, {counted(self.repeats, 'repeat')}."
        )
        if not self.workers:
            first = f"Read {questions}, with no answers from people ({self.layout})."
        return "\n".join((first, *self.notes))
