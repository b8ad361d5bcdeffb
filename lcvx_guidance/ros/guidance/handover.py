"""What one flight law leaves to the next, across lifecycle transitions."""

from dataclasses import dataclass, field, replace

from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.phases import AT_PORT, LATCHED, POWERED
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.ros.guidance.control_loop import ControlLoop


@dataclass
class Handover:
    """Counts only while there is no law. A law that exists is the one owner of all this.

    Attributes:
        killed: Also stands for an inhibit.
        stopped: A goal has ended short of the port, so only the operator may start another.
        holding: The chaser was at the hold point, or on its way there, with no goal.
    """

    killed: bool = False
    stopped: bool = False
    holding: bool = False
    failed_thrusters: set[int] = field(default_factory=set)

    def take_from(self, loop: ControlLoop) -> None:
        """Note what stands as a loop ends."""
        law = loop.law
        self.killed = law.phase in LATCHED
        self.holding = law.phase in POWERED and not loop.has_goal
        if loop.had_goal:
            self.stopped = not loop.has_goal and law.phase not in AT_PORT
        self.failed_thrusters = set(law.reported_thrusters)

    def kill(self) -> None:
        """Latch a kill. After its release the valves stay shut, as they do in a law."""
        self.killed, self.stopped, self.holding = True, True, False

    def scenario_for_next(self, scenario: Scenario) -> Scenario:
        """Return the scenario of the next law."""
        if not (self.stopped or self.killed):
            return scenario
        return replace(scenario, guidance=replace(scenario.guidance, auto_start=False))

    def give_to(self, law: FlightLaw) -> None:
        """Tell a fresh law what still stands."""
        if self.killed:
            law.kill()
        elif self.holding:
            law.abort()
        for index in sorted(self.failed_thrusters):
            law.report_thruster(index, True)
