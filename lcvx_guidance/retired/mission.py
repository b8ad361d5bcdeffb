"""The present phase, the operator's intent, and how the goal to dock ends."""

from collections.abc import Callable
from enum import Enum, auto

from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.phases import Phase, Trigger, next_phase
from lcvx_guidance.flight.signals import Ending, Level, Outcome
from lcvx_guidance.model.guidance_settings import GuidanceSettings


class Intent(Enum):
    """What the operator wants, which outlasts the phases that faults force."""

    NOTHING = auto()
    DOCK = auto()
    HOLD = auto()


class Mission:
    """Moves through the table of phases.

    Attributes:
        outcome: How the last goal ended. None while one is open, and before the first.
        must_hold_first: An approach has failed, so the next starts from the hold point.
    """

    def __init__(
        self, settings: GuidanceSettings, events: EventLog, on_entry: Callable[[Phase], None]
    ) -> None:
        self._settings, self._events, self._on_entry = settings, events, on_entry
        self.phase, self.intent = Phase.WAITING, Intent.NOTHING
        self.outcome: Outcome | None = None
        self.must_hold_first = False
        self._go_arounds = 0
        if settings.auto_start:
            self.open_goal()

    def fire(self, trigger: Trigger) -> None:
        """Change phase, if the table says so."""
        before, self.phase = self.phase, next_phase(self.phase, trigger)
        if self.phase is not before:
            cause = trigger.name.lower().replace("_", " ")
            self._events.add(Level.INFO, "phase", f"{before.value} → {self.phase.value} ({cause})")
            self._on_entry(self.phase)

    def open_goal(self) -> None:
        """Want to dock, with a fresh allowance of go-arounds."""
        self.intent, self.outcome = Intent.DOCK, None
        self.must_hold_first, self._go_arounds = False, 0

    def close_goal(self, outcome: Outcome, level: Level, then: Intent) -> None:
        """Announce an outcome, and make it that of the open goal if there is one."""
        self._events.add(level, outcome.ending.value, outcome.message)
        if self.intent is Intent.DOCK:
            self.outcome = outcome
        self.intent = then

    def give_up(self, ending: Ending, reason: str, level: Level = Level.ERROR) -> None:
        """End the goal, and retreat."""
        outcome = Outcome(self._events.now, ending, f"{reason}; retreating to the hold point")
        self.close_goal(outcome, level, Intent.HOLD)
        self.fire(Trigger.ABORT)

    def go_around(self, reason: str) -> None:
        """Retreat and try again, unless that has been tried too often."""
        self._go_arounds += 1
        if self._go_arounds > self._settings.max_go_arounds:
            self.give_up(Ending.UNREACHABLE, f"cannot dock within the limits: {reason}")
            return
        message = f"cannot dock within the limits on this approach: {reason}; going around"
        self._events.add(Level.ERROR, "go_around", message)
        self.must_hold_first = True
        self.fire(Trigger.ABORT)
