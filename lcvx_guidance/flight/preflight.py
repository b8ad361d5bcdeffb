"""What can be told before flight: the reserve for a dead thruster, and reasons not to fly."""

import math
from dataclasses import replace

import numpy as np

from lcvx_guidance.flight.control.thruster_model import ThrustModel
from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.guidance.approach_geometry import ApproachGeometry
from lcvx_guidance.flight.tuning import Tuning
from lcvx_guidance.model.arrays import sphere_points
from lcvx_guidance.planning.port_matching import port_windows

_LEAST_SURVIVING_SHARE = 0.05  # With less, the vehicle has no spare thruster to speak of.
_UNKNOWN_THRUST = 0.02  # of one thruster, which stays unknown however well the filter learns


def surviving_share(model: ThrustModel) -> float:
    """Return the largest share of thrust whose every acceleration survives any one dead thruster.

    One convex set holds another if its support function is nowhere smaller, so this is the least
    ratio of the two, over the thrusters and over directions about 3° apart.
    """
    directions = np.vstack([sphere_points(4000), np.eye(3), -np.eye(3)]) @ model.layout.free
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


def port_problem(
    berth: ApproachGeometry, model: ThrustModel, tuning: Tuning, events: EventLog
) -> str:
    """Return why the vehicle cannot move with the port, and warn of it; or nothing."""
    docking, share = berth.docking, 1.0 - tuning.thrust_reserve
    entry, duration = np.concatenate([berth.point, np.zeros(3)]), 0.0
    if docking.contact:
        entry = berth.on_line(berth.line_length)
        duration = berth.line_length / docking.closing_speed
    matching = port_windows(berth.dynamics, model.planning_vehicle(), entry, duration, share)
    if matching.windows:
        return ""
    needed = f"{matching.least_share:.0%} of full thrust even at the easiest time"
    if math.isinf(matching.least_share):
        needed = "a push that no thruster gives"
    problem = f"no thrust can match the port's motion: it takes {needed}"
    events.warn("port_cannot_be_matched", problem)
    return problem


def check_pulses(
    berth: ApproachGeometry, model: ThrustModel, tuning: Tuning, events: EventLog
) -> None:
    """Warn if the smallest pulse is too large to trim the speed to the contact limits."""
    step = float(model.layout.vehicle.min_accelerations.min()) * tuning.pulse
    limit = berth.slowest_limit
    if step > tuning.speed_tolerance and berth.docking.contact:
        need = f"contact allows an error of {tuning.speed_tolerance:.2g} m/s"
    elif limit < 3.0 * step:
        need = f"the speed limit is only {limit:.2g} m/s"
    else:
        return
    events.warn(
        "coarse_pulses",
        f"the smallest pulse changes the speed by {step:.2g} m/s, but {need}; "
        "raise guidance.command_rate or widen the limits",
    )


def check_lag(geometry: ApproachGeometry, tuning: Tuning, lag: float, events: EventLog) -> None:
    """Warn if the vehicle can drift out of the contact limits before feedback has its say."""
    blind = lag + tuning.command_period
    drift = _UNKNOWN_THRUST * tuning.acceleration * blind
    if drift > tuning.speed_tolerance or drift * blind > geometry.docking.limits.lateral_miss:
        events.warn(
            "slow_loop",
            f"feedback takes {blind:.2g} s, in which an error of {_UNKNOWN_THRUST:.0%} of a "
            "thruster breaks the contact limits; raise the rates of the estimates and the "
            "commands, or widen the limits",
        )
