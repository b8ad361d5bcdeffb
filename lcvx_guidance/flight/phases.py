"""The phases of a flight, as one state and event table. docs/flight.md draws it."""

from enum import Enum, auto


class Phase(Enum):
    """What the law is doing."""

    WAITING = "waiting"
    STANDBY = "standby"
    PLANNING = "planning"
    APPROACH = "approach"
    TERMINAL = "terminal"
    RETREAT = "retreat"
    HOLD = "hold"
    EVADE = "evade"
    DEAD_RECKONING = "dead_reckoning"
    ADRIFT = "adrift"
    DOCKED = "docked"
    CONTACT = "contact"
    KILLED = "killed"
    UNDO = "undo"
    INHIBITED = "inhibited"
    WAYPOINT_HOLD = "waypoint_hold"
    AWAITING_GO = "awaiting_go"
    ARRIVED = "arrived"


class Trigger(Enum):
    """What can end a phase."""

    ESTIMATE = auto()
    DOCK = auto()
    PLAN_READY = auto()
    NEAR_PORT = auto()
    ABORT = auto()
    ARRIVED = auto()
    CANNOT_STOP = auto()
    CLEAR = auto()
    ESTIMATES_LOST = auto()
    RECKONING_TOO_OLD = auto()
    SOFT_CONTACT = auto()
    HARD_CONTACT = auto()
    CLOCK_RESET = auto()
    KILL = auto()
    RELEASE = auto()
    LEFT_PORT = auto()
    RESUME = auto()
    WRONG_RESPONSE = auto()
    UNDONE = auto()
    AT_WAYPOINT = auto()
    NEEDS_GO = auto()
    AT_PLACE = auto()
    GO = auto()


EN_ROUTE = (Phase.PLANNING, Phase.APPROACH)
DOCKING = (*EN_ROUTE, Phase.TERMINAL)
AT_WAYPOINT = (Phase.WAYPOINT_HOLD, Phase.AWAITING_GO)
AT_STOP = (*AT_WAYPOINT, Phase.ARRIVED)
# Under power, with valid estimates.
NAVIGATING = (*DOCKING, *AT_STOP, Phase.RETREAT, Phase.HOLD, Phase.EVADE)
SIGHTED = NAVIGATING  # Its name in the first release.
POWERED = (*NAVIGATING, Phase.DEAD_RECKONING)
BLIND = (Phase.DEAD_RECKONING, Phase.ADRIFT)
AT_PORT = (Phase.DOCKED, Phase.CONTACT)
LATCHED = (Phase.UNDO, Phase.INHIBITED, Phase.KILLED)
FREE = (Phase.STANDBY, *NAVIGATING, *BLIND)
LIVE = tuple(phase for phase in Phase if phase is not Phase.KILLED)

# In these phases, this event leads to that phase. Any other event changes nothing.
TABLE: tuple[tuple[tuple[Phase, ...], Trigger, Phase], ...] = (
    ((Phase.WAITING,), Trigger.ESTIMATE, Phase.STANDBY),
    ((Phase.STANDBY,), Trigger.ESTIMATES_LOST, Phase.WAITING),
    ((Phase.STANDBY, Phase.RETREAT, Phase.HOLD, Phase.ARRIVED), Trigger.DOCK, Phase.PLANNING),
    (AT_PORT, Trigger.DOCK, Phase.WAITING),
    (AT_PORT, Trigger.LEFT_PORT, Phase.WAITING),
    ((Phase.PLANNING,), Trigger.PLAN_READY, Phase.APPROACH),
    (EN_ROUTE, Trigger.NEAR_PORT, Phase.TERMINAL),
    (EN_ROUTE, Trigger.AT_WAYPOINT, Phase.WAYPOINT_HOLD),
    (EN_ROUTE, Trigger.NEEDS_GO, Phase.AWAITING_GO),
    (EN_ROUTE, Trigger.AT_PLACE, Phase.ARRIVED),
    (AT_WAYPOINT, Trigger.GO, Phase.PLANNING),
    ((Phase.STANDBY, *DOCKING, *AT_STOP), Trigger.ABORT, Phase.RETREAT),
    ((Phase.RETREAT,), Trigger.ARRIVED, Phase.HOLD),
    ((Phase.RETREAT, Phase.HOLD), Trigger.CANNOT_STOP, Phase.EVADE),
    ((Phase.EVADE,), Trigger.CLEAR, Phase.RETREAT),
    (NAVIGATING, Trigger.ESTIMATES_LOST, Phase.DEAD_RECKONING),
    ((Phase.DEAD_RECKONING,), Trigger.RECKONING_TOO_OLD, Phase.ADRIFT),
    (BLIND, Trigger.ESTIMATE, Phase.RETREAT),
    (BLIND, Trigger.RESUME, Phase.TERMINAL),
    (FREE, Trigger.SOFT_CONTACT, Phase.DOCKED),
    (FREE, Trigger.HARD_CONTACT, Phase.CONTACT),
    (POWERED, Trigger.WRONG_RESPONSE, Phase.UNDO),
    ((Phase.UNDO,), Trigger.UNDONE, Phase.INHIBITED),
    ((*FREE, *AT_PORT), Trigger.CLOCK_RESET, Phase.WAITING),
    (LIVE, Trigger.KILL, Phase.KILLED),
    ((Phase.KILLED, Phase.INHIBITED), Trigger.RELEASE, Phase.WAITING),
)

_NEXT = {(phase, trigger): after for phases, trigger, after in TABLE for phase in phases}


def next_phase(phase: Phase, trigger: Trigger) -> Phase:
    """Return the phase that the table gives, or the same one if the event does not apply."""
    return _NEXT.get((phase, trigger), phase)
