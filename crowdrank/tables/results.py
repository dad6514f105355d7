"""What `aggregate` returns: the engine's result, with the file's ids in place of its numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from crowdrank.engine.selection.wording import counted
from crowdrank.tables.summary import Summary, listed, quoted

_ANCHORS = {
    "crowd": "A rate is the share of this crowd that would say yes.",
    "calibration": "Rates are on the scale of the known answers.",
}
_DISAGREEMENTS_NAMED = 5


class ItemRate(NamedTuple):
    """`low` to `high` is a 95% interval; `chance` is that of belonging to the selection."""

    item: str
    rate: float
    low: float
    high: float
    answers: int
    chance: float | None
    text: str | None


class ItemLabel(NamedTuple):
    """`probability` is that of the true answer being yes, and `label` is 1 if it is over half."""

    item: str
    label: int
    probability: float
    answers: int
    text: str | None


class WorkerScore(NamedTuple):
    worker: str
    quality: float
    lean: float
    answers: int


class Wanted(NamedTuple):
    item: str
    answers: int
    text: str | None


class JudgeScore(NamedTuple):
    """`agreement` is the share of the `compared` answers of people that match the judge's.

    `chance_agreement` is what a judge that ignored the items would reach. Both are None until
    people have answered an item that it judged.
    """

    judge: str
    agreement: float | None
    chance_agreement: float | None
    compared: int

    def __str__(self) -> str:
        if self.agreement is None:
            return f"No person has answered an item that {quoted(self.judge)} judged."
        return (
            f"The judge {quoted(self.judge)} agrees with {self.agreement:.0%} of "
            f"{counted(self.compared, 'answer')} of people; chance would give "
            f"{self.chance_agreement:.0%}."
        )


@dataclass(frozen=True)
class NamedWarning:
    """A reason to doubt the answers, with the ids of the questions, workers and items concerned."""

    code: str
    message: str
    advice: str
    blocking: bool
    """It could change the selection, so the result is not called settled."""
    questions: Sequence[str] = ()
    workers: Sequence[str] = ()
    items: Sequence[str] = ()

    def __str__(self) -> str:
        groups = {"Questions": self.questions, "Workers": self.workers, "Items": self.items}
        named = [f"{noun}: {listed(ids)}." for noun, ids in groups.items() if ids]
        return " ".join((self.message, self.advice, *named))


@dataclass(frozen=True)
class Aggregate:
    """Rows, best first. `pandas.DataFrame(result.items)` makes a frame of them."""

    items: Sequence[ItemRate] | Sequence[ItemLabel]
    workers: Sequence[WorkerScore]
    summary: Summary
    anchor: str
    """What fixes the scale of rates: `calibration` or `crowd`."""
    selected: Sequence[str] = ()
    verdict: str = ""
    """What the result is worth, in plain words."""
    ask_next: Sequence[Wanted] = ()
    expected_right: float | None = None
    """How many of the selected items are expected to belong there."""
    too_close: Sequence[str] = ()
    """Items that could still fall on either side, the most doubtful first."""
    warnings: Sequence[NamedWarning] = ()
    judges: Sequence[JudgeScore] = ()
    disagreements: Sequence[str] = ()
    """The items on which people and judges differ most, the worst first."""
    answers_saved: int = 0
    """An estimate of the further answers that people alone would need to be as precise."""
    remarks: Sequence[str] = ()
    """What the estimator noticed about the crowd."""

    def report(self) -> str:
        """The account of the file, and all that the rows do not say, in sentences."""
        lines = [str(self.summary), *self.remarks, *map(str, self.judges)]
        if self.disagreements:
            worst = self.disagreements[:_DISAGREEMENTS_NAMED]
            lines.append(f"People and judges differ most on {listed(worst)}.")
        if self.answers_saved:
            lines.append(f"The judges saved roughly {counted(self.answers_saved, 'answer')}.")
        if isinstance(self.items[0], ItemRate) and self.summary.answers:
            lines.append(_ANCHORS[self.anchor])
        lines.append(self.verdict)
        if self.too_close:
            lines.append(f"Too close to call: {listed(self.too_close)}.")
        lines += [f"Warning ({warning.code}): {warning}" for warning in self.warnings]
        return "\n".join(filter(None, lines))
