"""What `next_batch` needs to know about a worker and a study: counts that are cheap to keep."""

from dataclasses import dataclass

from crowdrank.engine.model.crowds import Crowd


@dataclass(slots=True, kw_only=True)
class WorkerState:
    """One worker's responses so far, and the questions that they hold.

    `seen` counts answers and skips, and `answered` counts answers alone. `yes` and `no` stand for
    the calibration questions with that known answer.
    """

    number: int = 0
    """The worker's index in the study's answers."""
    paid: int = 0
    """Their answers that the budget paid for. Imported answers are not among them."""
    items_seen: int = 0
    items_answered: int = 0
    yes_seen: int = 0
    yes_answered: int = 0
    yes_right: int = 0
    no_seen: int = 0
    no_answered: int = 0
    no_right: int = 0
    held_items: int = 0
    held_yes: int = 0
    held_no: int = 0
    has_place: bool = False
    """They count among `StudyState.places_taken`."""

    @property
    def held(self) -> int:
        return self.held_items + self.held_yes + self.held_no

    @property
    def calibration_seen(self) -> int:
        return self.yes_seen + self.no_seen

    @property
    def calibration_answered(self) -> int:
        return self.yes_answered + self.no_answered

    @property
    def seen(self) -> int:
        return self.items_seen + self.calibration_seen

    @property
    def answered(self) -> int:
        return self.items_answered + self.calibration_answered


@dataclass(slots=True, kw_only=True)
class StudyState:
    """A study or campaign at the moment of a worker's request."""

    seed: int = 0
    crowd: Crowd | None = None
    items: int
    known_yes: int = 0
    """The number of calibration questions whose known answer is yes."""
    known_no: int = 0
    workers: int = 1
    """Everyone who has joined."""
    places_taken: int = 0
    """Workers with a place in a panel or team. A worker takes one with their first question. A
    participant who drops out gives it up, and so does a member who has not responded at all."""
    spent: int = 0
    leased: int = 0
    """Questions that workers hold. Each reserves one answer of the budget."""
    budget: int | None = None
    max_visit: int | None = None
    """The most answers that one worker may give."""
    screening: bool = True
    """Whether a visit may be ended for the worker's answers."""
    round_wanted: int = 0
    """The answers to items that the current round asks for."""
    round_progress: int = 0
    """The answers to items that have arrived since its plan was made."""
    due: bool = False
    """The next round is being planned."""
    quiet: bool = False
    """Nobody else seems to be coming to meet the open demand."""

    @property
    def questions(self) -> int:
        return self.items + self.known_yes + self.known_no

    @property
    def may_end_visits(self) -> bool:
        """Only workers who are paid per answer are ever sent away for their answers."""
        return self.screening and self.crowd is None
