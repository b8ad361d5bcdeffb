"""What can be told before flight: the reserve for a dead thruster, and reasons not to fly."""

from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import Berth
from lcvx_guidance.flight.tuning import Tuning

_LEAST_SURVIVING_SHARE = 0.05  # With less, the vehicle has no spare thruster to speak of.


def surviving_share(model: ThrustModel) -> float:
    """Return the largest share of thrust whose every acceleration survives any one dead thruster.

    One convex set holds another if its support function is nowhere smaller, so this is the least
    ratio of the two, over the thrusters and over directions about 3° apart.
    """
    count = 4000
    height = 1.0 - (2.0 * np.arange(count) + 1.0) / count
    angle = np.pi * (3.0 - np.sqrt(5.0)) * np.arange(count)  # The golden angle spreads them evenly.
    radius = np.sqrt(1.0 - height**2)
    sphere = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
    directions = np.vstack([sphere, np.eye(3), -np.eye(3)]) @ model.layout.free
    whole = model.reach(directions)
    directions, whole = directions[whole > 0], whole[whole > 0]
    others = ~np.eye(len(model.usable), dtype=bool) & model.usable
    ratios = (replace(model, usable=usable).reach(directions) / whole for usable in others)
    return max(0.0, min(float(ratio.min(initial=1.0)) for ratio in ratios))


def share_to_survive(model: ThrustModel, events: EventLog) -> float:
    """Return `surviving_share`, or warn and return 1 if no reserve would be enough."""
    share = surviving_share(model)
    if share >= _LEAST_SURVIVING_SHARE:
        return share
    message = "no reserve makes up for every one of these thrusters; planning without one"
    events.warn("no_redundancy", message)
    return 1.0


def port_problem(berth: Berth, model: ThrustModel, tuning: Tuning, events: EventLog) -> str:
    """Return why the vehicle cannot move with the port, and warn of it; or nothing."""
    ends = berth.on_line(0.0), berth.on_line(berth.line_length)
    effort = max(berth.effort(state, model) for state in ends)
    if effort <= 1.0 - tuning.thrust_reserve:
        return ""
    problem = f"no thrust can match the port's motion: it takes {effort:.0%} of full thrust"
    events.warn("port_cannot_be_matched", problem)
    return problem


def check_pulses(berth: Berth, model: ThrustModel, tuning: Tuning, events: EventLog) -> None:
    """Warn if the smallest pulse is too large to trim the speed to the contact limits."""
    limits = berth.docking.limits
    step = float(model.layout.vehicle.min_accelerations.min()) * tuning.pulse
    allowed = min(limits.lateral_speed, 0.5 * (limits.max_closing_speed - limits.min_closing_speed))
    if step > allowed:
        events.warn(
            "coarse_pulses",
            f"the smallest pulse changes the speed by {step:.2g} m/s, but contact allows an error "
            f"of {allowed:.2g} m/s; raise guidance.command_rate or widen the docking limits",
        )
