"""The figures by which one flight is judged."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from enum import Enum
from typing import Any

from lcvx_guidance.simulation.scoring.constraint_check import Drift, Margin
from lcvx_guidance.simulation.scoring.contact import Contact
from lcvx_guidance.simulation.scoring.stops import Arrival, Visit

GO_AROUND = "go_around"  # the code of the law's event
_CONTACT_FIGURES = ("time", "lateral_miss", "closing_speed", "lateral_speed", "attitude_error")
# The first release's summaries lack these.
_NEWER: dict[str, Callable[[Any], Any]] = {
    "go_arounds": int,
    "guidance_failures": tuple,
    "margins": lambda stored: {name: Margin(**margin) for name, margin in stored.items()},
    "closest_drift": lambda stored: Drift(**stored),
    "waypoints": lambda stored: tuple(Visit(**visit) for visit in stored),
    "arrival": lambda stored: Arrival(**stored),
    "planned_time": float,
    "planned_delta_v": float,
}


class FlightResult(str, Enum):
    """How a flight ended. Any contact outside the limits is hard, however slightly."""

    DOCKED = "docked"
    HELD = "held"
    MISSED = "missed"
    HARD_CONTACT = "hard_contact"
    ARRIVED = "arrived"


@dataclass(frozen=True)
class FlightSummary:
    """How a flight ended and what it cost. SI units.

    Attributes:
        holding: Whether it ended at rest under control, short of the station.
        passes: How often it crossed the port's plane beyond the station's radius.
        broken_rules: How many commands broke each rule.
        delta_v: The integral of every thruster's true acceleration.
        propellant: [kg]. None without the vehicle's mass and a specific impulse.
        corridor_intrusion: The greatest depth in any keep-out zone; 0 if it stayed out.
        corridor_overspeed: The most by which any speed limit was broken; 0 if none was.
        guidance_failures: What the law did wrong at a stop or after contact, or falsely claimed.
        margins: The least to each path constraint that ever applied, by its name.
        closest_drift: In orbit, how near the station a loss of all thrust could have led.
        arrival: Where the target is a place, and it was held. `duration` is then its time.
        planned_time, planned_delta_v: Of the mission's plan from the true start, if there is one.
    """

    contact: Contact | None
    duration: float
    holding: bool = False
    passes: int = 0
    illegal_commands: int = 0
    broken_rules: dict[str, int] = field(default_factory=dict)
    delta_v: float = 0.0
    propellant: float | None = None
    valve_cycles: int = 0
    corridor_intrusion: float = 0.0
    corridor_overspeed: float = 0.0
    go_arounds: int = 0
    guidance_failures: tuple[str, ...] = ()
    margins: dict[str, Margin] = field(default_factory=dict)
    closest_drift: Drift | None = None
    waypoints: tuple[Visit, ...] = ()
    arrival: Arrival | None = None
    planned_time: float | None = None
    planned_delta_v: float | None = None

    @property
    def outcome(self) -> FlightResult:
        """How the flight ended."""
        if self.arrival is not None:
            return FlightResult.ARRIVED
        if self.contact is None:
            return FlightResult.HELD if self.holding else FlightResult.MISSED
        return FlightResult.DOCKED if self.contact.docked else FlightResult.HARD_CONTACT

    @property
    def docked(self) -> bool:
        """Whether it made contact within every limit, or held a target that is a place."""
        return self.outcome in (FlightResult.DOCKED, FlightResult.ARRIVED)

    @property
    def delta_v_ratio(self) -> float | None:
        """The flown Δv over the planned, if it docked."""
        return self.delta_v / self.planned_delta_v if self.docked and self.planned_delta_v else None

    @property
    def planned_time_ratio(self) -> float | None:
        """The flown time over the planned, if it docked."""
        return self.duration / self.planned_time if self.docked and self.planned_time else None

    @property
    def failures(self) -> tuple[str, ...]:
        """One phrase for each thing that fails the flight, whatever its outcome."""
        broken = [margin.breach(name) for name, margin in self.margins.items() if margin.least < 0]
        if not self.margins:  # The first release kept only these two.
            breaches = (
                (self.corridor_intrusion, "it went {:.3g} m into the keep-out zone"),
                (self.corridor_overspeed, "it was {:.3g} m/s over the speed limit"),
            )
            broken = [text.format(size) for size, text in breaches if size]
        if self.illegal_commands:
            broken.append(f"{self.illegal_commands} of its commands were illegal")
        return (*broken, *self.guidance_failures)

    @property
    def passed(self) -> bool:
        """Whether it docked, with no failure."""
        return self.docked and not self.failures

    def as_dict(self) -> dict[str, Any]:
        """Return one flat mapping for JSON. Without a contact, the contact's figures are None."""
        figures = asdict(self)
        contact = figures.pop("contact") or {"offset": None, "broken_limits": ()}
        if self.arrival is not None:
            contact["time"] = self.arrival.time
        del figures["holding"]
        return {
            "docked": self.docked,
            "outcome": self.outcome.value,
            **{name: contact.get(name) for name in _CONTACT_FIGURES},
            "offset": contact["offset"] and list(contact["offset"]),
            "broken_limits": list(contact["broken_limits"]),
            **figures,
            "guidance_failures": list(self.guidance_failures),
            "waypoints": list(figures["waypoints"]),
            "delta_v_ratio": self.delta_v_ratio,
            "planned_time_ratio": self.planned_time_ratio,
            "failures": list(self.failures),
            "passed": self.passed,
        }

    @classmethod
    def from_dict(cls, figures: dict[str, Any]) -> "FlightSummary":
        """Undo `as_dict`. Other keys are ignored."""
        contact = None
        if figures["lateral_miss"] is not None:
            contact = Contact(
                **{name: figures[name] for name in _CONTACT_FIGURES},
                offset=tuple(figures["offset"]),
                broken_limits=tuple(figures["broken_limits"]),
            )
        names = {item.name for item in fields(cls)} - {"contact", "holding", *_NEWER}
        return cls(
            contact,
            holding=figures["outcome"] == FlightResult.HELD,
            **{
                name: read(figures[name])
                for name, read in _NEWER.items()
                if figures.get(name) is not None
            },
            **{name: figures[name] for name in names},
        )
