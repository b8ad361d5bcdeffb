"""Doubts about the vehicle's figures, the contact limits and the times."""

import math
from collections.abc import Iterator

import numpy as np

from lcvx_guidance.model.scenario import Scenario

_MILLISECONDS = "If it is in milliseconds, write {thousandth:g}"
_SMALL_LENGTH = "If it is in cm or mm, divide it by 100 or 1000"
_SMALL_SPEED = "If it is in cm/s or mm/s, divide it by 100 or 1000"
_PERIOD = "If it is a period in seconds, write {inverse:g}"

_ELECTRIC = 1e-4  # [m/s²] Thrusters weaker than this may well need long pulses.
_LATEST_STAMP = 2.0**32  # [s] No ROS clock reads more.
_LONGEST_ARM = 30.0  # [m]
_ARM_IN_GYRATIONS = 20.0

# What is doubted: the key, its value, its unit, the believable range, and the likely mend.
_Figure = tuple[str, float | None, str, tuple[float, float], str]


def size_warnings(scenario: Scenario) -> Iterator[str]:
    """Yield a warning for each figure that is far outside what docking vehicles have."""
    figures = (*_vehicle(scenario), *_contact(scenario), *_timing(scenario))
    for key, value, unit, (low, high), mend in figures:
        if value and not low < value < high:
            size = "small" if value <= low else "large"
            mend = mend.format(thousandth=value / 1e3, inverse=1.0 / value)
            yield f"{key}: {value:.4g} {unit} is unusually {size}. {mend}"
    yield from _short_legs(scenario)


def _vehicle(scenario: Scenario) -> Iterator[_Figure]:
    vehicle = scenario.vehicle
    strongest = float(vehicle.max_accelerations.max())
    if vehicle.mass is None:
        key, mend = "vehicle.max_acceleration", "If it is a force, give max_force and mass"
    else:
        key, mend = "vehicle.max_force over mass", "Give N and kg, not mN, kN, grams or tonnes"
    yield key, strongest, "m/s²", (1e-6, 1.0 if scenario.docking else 100.0), mend
    if strongest > _ELECTRIC:
        yield "vehicle.min_on_time", vehicle.min_on_time, "s", (0.0, 1.0), _MILLISECONDS
        yield "vehicle.min_off_time", vehicle.min_off_time, "s", (0.0, 1.0), _MILLISECONDS
    longest = _LONGEST_ARM
    if vehicle.mass and vehicle.inertia is not None:
        gyration = math.sqrt(np.linalg.eigvalsh(vehicle.inertia)[-1] / vehicle.mass)
        mend = "That is the radius of gyration. Give kg m² and kg, not g cm² or kg mm²"
        yield "vehicle.inertia over mass", gyration, "m", (0.005, _LONGEST_ARM), mend
        longest = min(longest, max(_ARM_IN_GYRATIONS * gyration, 1.0))
    yield "vehicle.probe", math.hypot(*vehicle.probe), "m", (0.0, longest), _SMALL_LENGTH
    arms = [0.0 if t.position is None else math.hypot(*t.position) for t in vehicle.thrusters]
    key = f"vehicle.thrusters[{np.argmax(arms)}].position"
    yield key, max(arms), "m", (0.0, longest), _SMALL_LENGTH


def _contact(scenario: Scenario) -> Iterator[_Figure]:
    docking, corridor = scenario.docking, scenario.corridor
    if docking and docking.contact:
        is_stated = scenario.target.state is not None and not math.isclose(
            docking.closing_speed, scenario.target.state[3:] @ docking.axis
        )
        key = "docking.closing_speed" if is_stated else "target.velocity"
        yield key, docking.closing_speed, "m/s", (0.0, 1.0), _SMALL_SPEED
        if docking.closing_speed < 1.0:  # Otherwise the limits that follow from it repeat that.
            limits = docking.limits
            yield "docking.lateral_miss", limits.lateral_miss, "m", (0.0, 2.0), _SMALL_LENGTH
            yield "docking.lateral_speed", limits.lateral_speed, "m/s", (0.0, 1.0), _SMALL_SPEED
            fastest = limits.max_closing_speed
            yield "docking.max_closing_speed", fastest, "m/s", (0.0, 2.0), _SMALL_SPEED
    if corridor:
        mend = "If it is in radians, multiply it by 57.3"
        angle = math.degrees(corridor.half_angle)
        yield "corridor.half_angle_deg", angle, "degrees", (0.99, math.inf), mend


def _timing(scenario: Scenario) -> Iterator[_Figure]:
    guidance, simulation = scenario.guidance, scenario.simulation
    epochs = {
        "dynamics.epoch": scenario.dynamics.epoch,
        "rig.station_epoch": scenario.rig.station_epoch,
    }
    for key, epoch in epochs.items():
        yield key, epoch, "s", (0.0, _LATEST_STAMP), "If it is in ms, µs or ns, give seconds"
    yield "guidance.command_rate", guidance.command_rate, "Hz", (0.2, math.inf), _PERIOD
    yield "simulation.estimate_rate", simulation.estimate_rate, "Hz", (0.1, math.inf), _PERIOD
    longest = max(10.0, 10.0 / guidance.command_rate)
    yield "guidance.command_timeout", guidance.command_timeout, "s", (0.0, longest), _MILLISECONDS
    longest = max(50.0, 50.0 / simulation.estimate_rate)
    yield "guidance.estimate_timeout", guidance.estimate_timeout, "s", (0.0, longest), _MILLISECONDS
    for name in ("latency", "latency_jitter", "valve_delay", "valve_rise_time", "solve_time"):
        yield f"simulation.{name}", getattr(simulation, name), "s", (0.0, 5.0), _MILLISECONDS
    rate = math.hypot(*simulation.start_angular_velocity)
    mend = "If it is in degrees per second, multiply it by 0.0174533"
    yield "simulation.start_angular_velocity", rate, "rad/s", (0.0, 1.0), mend


def _short_legs(scenario: Scenario) -> Iterator[str]:
    """Doubt a time in which full thrust could not cover a tenth of the way."""
    objective, goal = scenario.objective, scenario.target.state
    if goal is None or objective.minimise == "error":
        return
    legs = [(f"waypoints[{i}].time", w.time, w.state) for i, w in enumerate(scenario.waypoints)]
    name = "time" if objective.time else "max_time"
    legs.append((f"objective.{name}", objective.time or objective.max_time, goal))
    thrust = float(
        np.sort(scenario.vehicle.max_accelerations)[-scenario.vehicle.max_active :].sum()
    )
    start, rate = scenario.start, scenario.dynamics.fastest_rate
    for key, time, end in legs:
        distance = math.dist(start[:3], end[:3])
        if time and rate * time < 0.2:  # Over more of a turn, the frame's own motion may do it.
            pull = thrust + math.hypot(*scenario.dynamics.A[3:] @ start)
            if math.hypot(*start[3:]) * time + pull * time**2 / 2 < 0.1 * distance:
                yield (
                    f"{key}: {time:g} s is far too short to fly {distance:.4g} m. If it is in "
                    f"minutes, write {60 * time:g}; if in hours, {3600 * time:g}"
                )
        start = end
