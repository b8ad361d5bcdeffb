"""The figures by which one flight is judged."""

from dataclasses import asdict, dataclass, field, fields
from enum import Enum
from typing import Any

from lcvx_guidance.simulation.scoring.contact import Contact

GO_AROUND = "go_around"  # the code of the law's event
_CONTACT_FIGURES = ("time", "lateral_miss", "closing_speed", "lateral_speed", "attitude_error")
_NEWER = ("go_arounds", "guidance_failures")  # The first release's summaries lack these.


class FlightResult(str, Enum):
    """How a flight ended. Any contact outside the limits is hard, however slightly."""

    DOCKED = "docked"
    HELD = "held"
    MISSED = "missed"
    HARD_CONTACT = "hard_contact"


@dataclass(frozen=True)
class FlightSummary:
    """How a flight ended and what it cost. SI units.

    Attributes:
        holding: Whether it ended at rest under control, short of the station.
        passes: How often it crossed the port's plane beyond the station's radius.
        broken_rules: How many commands broke each rule.
        delta_v: The integral of every thruster's true acceleration.
        propellant: [kg]. None without the vehicle's mass and a specific impulse.
        corridor_intrusion: The greatest depth in the keep-out zone; 0 if it stayed out.
        corridor_overspeed: The most by which the speed limit was broken; 0 if it was not.
        guidance_failures: What the law did wrong after contact, or claimed without one.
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

    @property
    def outcome(self) -> FlightResult:
        """How the flight ended."""
        if self.contact is None:
            return FlightResult.HELD if self.holding else FlightResult.MISSED
        return FlightResult.DOCKED if self.contact.docked else FlightResult.HARD_CONTACT

    @property
    def docked(self) -> bool:
        """Whether it made contact within every limit."""
        return self.outcome is FlightResult.DOCKED

    @property
    def failures(self) -> tuple[str, ...]:
        """One phrase for each thing that fails the flight, whatever its outcome."""
        breaches = (
            (self.corridor_intrusion, "it went {:.3g} m into the keep-out zone"),
            (self.corridor_overspeed, "it was {:.3g} m/s over the speed limit"),
            (self.illegal_commands, "{} of its commands were illegal"),
        )
        return (*(text.format(size) for size, text in breaches if size), *self.guidance_failures)

    @property
    def passed(self) -> bool:
        """Whether it docked, with no failure."""
        return self.docked and not self.failures

    def as_dict(self) -> dict[str, Any]:
        """Return one flat mapping for JSON. Without a contact, the contact's figures are None."""
        figures = asdict(self)
        contact = figures.pop("contact") or {"offset": None, "broken_limits": ()}
        del figures["holding"]
        return {
            "docked": self.docked,
            "outcome": self.outcome.value,
            **{name: contact.get(name) for name in _CONTACT_FIGURES},
            "offset": contact["offset"] and list(contact["offset"]),
            "broken_limits": list(contact["broken_limits"]),
            **figures,
            "guidance_failures": list(self.guidance_failures),
            "failures": list(self.failures),
            "passed": self.passed,
        }

    @classmethod
    def from_dict(cls, figures: dict[str, Any]) -> "FlightSummary":
        """Undo `as_dict`. Other keys are ignored."""
        contact = None
        if figures["time"] is not None:
            contact = Contact(
                **{name: figures[name] for name in _CONTACT_FIGURES},
                offset=tuple(figures["offset"]),
                broken_limits=tuple(figures["broken_limits"]),
            )
        names = {item.name for item in fields(cls)} - {"contact", "holding", *_NEWER}
        return cls(
            contact,
            holding=figures["outcome"] == FlightResult.HELD,
            go_arounds=figures.get("go_arounds", 0),
            guidance_failures=tuple(figures.get("guidance_failures", ())),
            **{name: figures[name] for name in names},
        )
