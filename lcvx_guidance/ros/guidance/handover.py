"""What one flight law leaves to the next, across lifecycle transitions."""

from dataclasses import dataclass, field, replace

from lcvx_guidance.flight.law import FlightLaw
from lcvx_guidance.flight.phases import AT_PORT, LATCHED, POWERED, Phase
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.rigs.bags.journal import resumed
from lcvx_guidance.ros.guidance.control_loop import ControlLoop


@dataclass
class Handover:
    """Counts only while there is no law. A law that exists is the one owner of all this.

    Attributes:
        killed: Also stands for an inhibit.
        stopped: A goal has ended short of the port, so only the operator may start another.
        holding: The chaser was at the hold point, or on its way there, with no goal.
        arrived: It was holding a target that is a place.
        time_zero: Of varying dynamics, which run on while there is no law [s].
        waypoints_left: Of a mission that was under way, with the one that it held at.
    """

    killed: bool = False
    stopped: bool = False
    holding: bool = False
    failed_thrusters: set[int] = field(default_factory=set)
    arrived: bool = False
    time_zero: float | None = None
    waypoints_left: int | None = None

    def take_from(self, loop: ControlLoop) -> None:
        """Note what stands as a loop ends."""
        law = loop.law
        self.killed = law.phase in LATCHED
        self.arrived, self.time_zero = law.phase is Phase.ARRIVED, loop.time_zero
        self.holding = law.phase in POWERED and not (loop.has_goal or self.arrived)
        self.waypoints_left = None if law.phase in AT_PORT else loop.waypoints_left
        if loop.had_goal:
            self.stopped = not loop.has_goal and not self.arrived and law.phase not in AT_PORT
        self.failed_thrusters = set(law.reported_thrusters)

    def kill(self) -> None:
        """Latch a kill. After its release the valves stay shut, as they do in a law."""
        self.killed, self.stopped, self.holding = True, True, False

    def scenario_for_next(self, scenario: Scenario) -> Scenario:
        """Return the scenario of the next law."""
        scenario = resumed(scenario, self.time_zero, self.waypoints_left)
        if not (self.stopped or self.killed):
            return scenario
        return replace(scenario, guidance=replace(scenario.guidance, auto_start=False))

    def give_to(self, law: FlightLaw) -> None:
        """Tell a fresh law what still stands."""
        if self.killed:
            law.kill()
        elif self.holding:
            law.abort()
        elif self.arrived and not self.stopped:
            law.dock()
        for index in sorted(self.failed_thrusters):
            law.report_thruster(index, True)
