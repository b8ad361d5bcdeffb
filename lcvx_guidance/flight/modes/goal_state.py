"""What the operator wants, and how the goal to dock has ended."""

from enum import Enum, auto

from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.signals import Level, Outcome


class Intent(Enum):
    """What the operator wants, which outlasts the phases that faults force."""

    NOTHING = auto()
    DOCK = auto()
    HOLD = auto()


class GoalState:
    """The goal to dock. It changes no phase.

    Attributes:
        outcome: How the last goal ended. None while one is open, and before the first.
        go_arounds: The failed approaches of this goal.
        is_going_around: An approach has failed, so the next starts from rest.
    """

    def __init__(self, events: EventLog) -> None:
        self._events = events
        self.intent = Intent.NOTHING
        self.outcome: Outcome | None = None
        self.go_arounds, self.is_going_around = 0, False

    def open(self) -> None:
        """Want to dock, with a fresh allowance of go-arounds."""
        self.intent, self.outcome = Intent.DOCK, None
        self.go_arounds, self.is_going_around = 0, False

    def close(self, outcome: Outcome, level: Level, then: Intent, revises: bool = False) -> None:
        """Announce an outcome, and make it that of the open goal or, if it `revises`, the last."""
        self._events.add(level, outcome.ending.value, outcome.message)
        if self.intent is Intent.DOCK or (revises and self.outcome is not None):
            self.outcome = outcome
        self.intent, self.is_going_around = then, False
