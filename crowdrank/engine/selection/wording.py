"""A result in plain words: the one wording of the admin site, the API, `aggregate` and the demo.

A verdict says, in this order, what to expect of the selection, what is certain and what is close,
and whether the question is settled or what would settle it. For example:

    About 4 of these 5 are among the true best 5. 3 are all but certain, and 6 items are too close
    to call. Not settled: roughly 3,000 more answers, from 400 people or more, would settle it.
"""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from crowdrank.engine.arrays import Ints
from crowdrank.engine.model.crowds import Panel, Team
from crowdrank.engine.model.design import Design
from crowdrank.engine.model.goals import TopK
from crowdrank.engine.selection.decisions import Decision
from crowdrank.engine.selection.outlook import Effort

RATE_MEANINGS = {
    "calibration": (
        "A rate is the share of careful workers who would say yes, judged by the calibration "
        "questions."
    ),
    "crowd": "A rate is the share of this crowd that would say yes.",
    "team": "A rate is the share of the team that says yes. It is exact once all have answered.",
}
"""By the result's `anchor`."""

_OUT_OF_REACH = 10
"""Where settling would take over this many times the answers so far, the verdict gives no figure,
lest anyone take it for advice to spend that much. The result's fields still hold it."""


class Reservation(Enum):
    """A reason not to call a result settled, however sure its estimate is."""

    WARNING = "a warning about the answers could change the selection"
    JUDGES_ALONE = "no person has answered yet"
    UNCHECKED_ITEM = "a selected item has only the judges' word for it"
    FEW_PEOPLE = "too few people have answered to speak for a crowd"


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """Such as "1 item" and "1,200 items"."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def _percent(chance: float) -> str:
    """Rounded down, so that a chance just short of the goal's does not read as meeting it."""
    if 0.01 <= chance < 0.995:
        return f"{math.floor(round(chance * 100, 6))}%"
    return "under 1%" if chance < 0.01 else "over 99%"


@dataclass(frozen=True, eq=False)
class Verdict:
    """What there is to say about a decision. `str()` says it."""

    design: Design
    decision: Decision
    count: Ints
    """Answers per item."""
    spent: int
    effort: Effort | None
    reservation: Reservation | None

    def __str__(self) -> str:
        goal, selected = self.design.goal, len(self.decision.selected)
        if self.reservation is Reservation.JUDGES_ALONE:
            return f"This is the judges' unchecked opinion. Not settled: {self.reservation.value}."
        if not self.count.any():
            return "Not settled: no item has an answer, so nothing is selected."
        if self.settled and isinstance(goal, TopK) and selected == len(self.count):
            return f"Settled: every item is selected, since the goal asks for the best {goal.k:,}."
        expectation = self._expectation()
        if self.reservation in (Reservation.WARNING, Reservation.FEW_PEOPLE):
            expectation = f"if the answers so far can be trusted, {expectation}"
        sentences = [
            f"Settled: {expectation}" if self.settled else expectation.capitalize(),
            self._certain_and_close(),
            self._ties(),
            self._unanswered(),
            self._confidence() if self.settled else self._not_settled(),
        ]
        return " ".join(filter(None, sentences))

    @property
    def settled(self) -> bool:
        return self.decision.settled and self.reservation is None

    @property
    def _is_exact(self) -> bool:
        """A team has answered so much that its selection can no longer change."""
        return isinstance(self.design.crowd, Team) and self.decision.confidence == 1

    def _expectation(self) -> str:
        """The first sentence, without its capital letter."""
        goal, expected = self.design.goal, self.decision.expected_right
        selected, right = len(self.decision.selected), round(expected)
        if isinstance(goal, TopK):
            best = "the team's best" if isinstance(self.design.crowd, Team) else "the true best"
            place = best if goal.k == 1 else f"among {best} {goal.k:,}"
        elif not selected:
            return f"no item appears to have a rate above {goal.upper:g}."
        else:
            place = f"truly above {goal.lower:g}"
        likely = "" if self._is_exact else "very likely " if self.settled else "probably "
        if selected == 1 and right and self.settled:
            return f"this item is {likely}{place}."
        if selected == 1:
            return f"the chance that this item is {place} is {_percent(expected)}."
        if right == selected:
            return f"{'both' if right == 2 else f'all {right:,}'} of these are {likely}{place}."
        if not right:
            return f"it is too early to expect any of these {selected:,} to be {place}."
        return f"about {right:,} of these {selected:,} {'is' if right == 1 else 'are'} {place}."

    def _certain_and_close(self) -> str:
        selected, too_close = self.decision.selected, self.decision.too_close
        if not len(too_close):
            return ""
        close = f"{counted(len(too_close), 'item is', 'items are')} too close to call."
        if len(selected) <= 1 or self.reservation:
            return close
        if certain := int(np.count_nonzero(~np.isin(selected, too_close))):
            return f"{counted(certain, 'is', 'are')} all but certain, and {close}"
        return f"None is certain yet, and {close}"

    def _ties(self) -> str:
        ties = self.decision.ties
        if not len(ties):
            return ""
        places = int(np.isin(ties, self.decision.selected).sum())
        last = "place" if places == 1 else f"{places:,} places"
        return f"{len(ties):,} items tie for the last {last}, so the choice among them is yours."

    def _unanswered(self) -> str:
        left_out = np.delete(self.count, self.decision.selected)
        if unanswered := int(np.count_nonzero(left_out == 0)):
            return f"{counted(unanswered, 'other item has', 'other items have')} no answers."
        return ""

    def _confidence(self) -> str:
        goal = self.design.goal
        if self._is_exact:
            return ""
        if isinstance(goal, TopK):
            claim = "this is the best item" if goal.k == 1 else f"these are the best {goal.k:,}"
            if goal.tolerance:
                claim += f", to within {goal.tolerance:g} in rate,"
        else:
            claim = f"the selection has every item above {goal.upper:g}"
            claim += f" and none below {goal.lower:g}"
        return f"The chance that {claim} is {_percent(self.decision.confidence)}."

    def _not_settled(self) -> str:
        if self.reservation:
            return f"Not settled: {self.reservation.value}."
        budget, crowd, effort = self.design.goal.budget, self.design.crowd, self.effort
        used_up = budget is not None and self.spent >= budget
        opening = "The budget did not settle the question" if used_up else "Not settled"
        if isinstance(crowd, Team):
            return f"{opening}: the team's remaining answers could change it."
        if effort is None:
            return f"{opening}."
        if effort.answers > _OUT_OF_REACH * self.count.sum():
            scarce = "participants" if isinstance(crowd, Panel) else "answers"
            return f"{opening}: it would take many times as many {scarce}."
        if isinstance(crowd, Panel):
            needed = counted(effort.people, "more participant")
        else:
            people = counted(effort.people, "person", "people")
            needed = f"{counted(effort.answers, 'more answer')}, from {people} or more,"
        return f"{opening}: roughly {needed} would settle it."
