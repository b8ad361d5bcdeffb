"""Faults of the estimates: silence, and the ways in which a rig's measurements go wrong."""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.flight.signals import Estimate
from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, perpendiculars, rotation_matrix
from lcvx_guidance.simulation.closed_loop import Flight, Tamper
from lcvx_guidance.simulation.faults.details import FaultDetails, Steps

_WILD_OFFSET = (1.0, 10.0)  # m
_JUMP = 0.15  # m
_LAST_MOMENTS = (0.2, 2.0)  # s before contact
_RATE_SPIKE = 628.0  # rad/s: a whole turn in 10 ms, from differencing a heading as it wraps
_BUNCH, _BUNCH_SPACING = 5, 1e-4  # estimates, and s between their stamps
_FRAME_GAP = 0.066  # m


def estimates_stop(fault: FaultDetails, flight: Flight) -> Steps:
    """None arrives for a while."""
    return _for_a_while(fault, flight, "Estimates stopped", lambda _: [])


def estimates_end(fault: FaultDetails, flight: Flight) -> Steps:
    """None arrives ever again."""
    return from_then_on(fault, flight, "Estimates stopped for good", lambda _: [])


def no_estimates(fault: FaultDetails, flight: Flight) -> Steps:
    """None arrives from the start."""
    return estimates_end(replace(fault, time=0.0), flight)


def estimates_end_at_port(fault: FaultDetails, flight: Flight) -> Steps:
    """They end just before contact, when it is too late to be sure of stopping."""
    docking, plant = docking_of(flight.scenario), flight.plant
    near = docking.closing_speed * fault.size(_LAST_MOMENTS)
    yield fault.time
    while plant.contact is None and not 0 < plant.judge.axial_range < near:
        yield plant.time + flight.tick_period / 2
    yield from estimates_end(fault, flight)


def bad_estimates(fault: FaultDetails, flight: Flight) -> Steps:
    """They are malformed, each in another way."""
    period = 1 / flight.scenario.simulation.estimate_rate
    spoilers: list[Tamper] = [
        lambda good: [replace(good, position=np.full(3, math.nan))],
        lambda good: [good, good],
        lambda good: [replace(good, attitude=np.zeros(4))],
        lambda good: [good, replace(good, time=good.time - period)],
    ]
    turns = itertools.cycle(spoilers)
    what = "Estimates had NaN, duplicates, zero quaternions and old stamps"
    return _for_a_while(fault, flight, what, lambda good: next(turns)(good))


def wild_estimate(fault: FaultDetails, flight: Flight) -> Steps:
    """One position is metres off."""
    size = fault.size(_WILD_OFFSET)
    spoil = _shift(size * np.array(fault.direction))
    return from_then_on(fault, flight, f"One estimate was {size:.1f} m off", one_each(spoil))


def outliers(fault: FaultDetails, flight: Flight) -> Steps:
    """Three positions in a row are metres off, at right angles to each other."""
    size, first = fault.size(_WILD_OFFSET), np.array(fault.direction)
    spoilers = [_shift(size * direction) for direction in (first, *perpendiculars(first))]
    what = f"Three estimates were {size:.1f} m off, each in another direction"
    return from_then_on(fault, flight, what, one_each(*spoilers))


def zeroed_positions(fault: FaultDetails, flight: Flight) -> Steps:
    """Three positions in a row are zero, as from a tracker that has lost its markers."""

    def zeroed(good: Estimate) -> list[Estimate]:
        return [replace(good, position=np.zeros(3))]

    return from_then_on(fault, flight, "Three positions were zero", one_each(*[zeroed] * 3))


def estimate_jump(fault: FaultDetails, flight: Flight) -> Steps:
    """The estimator is biased until it jumps to the truth, so only following the jump docks."""
    flight.tamper = _shift(_JUMP * np.array(fault.direction))
    yield from from_then_on(fault, flight, f"Estimates jumped by {_JUMP} m", None)


def jump_to_port(fault: FaultDetails, flight: Flight) -> Steps:
    """The range reads short for a while."""
    short = _shift(_JUMP * docking_of(flight.scenario).axis)
    return _for_a_while(fault, flight, f"Estimates jumped {_JUMP} m towards the port", short)


def jump_to_port_for_good(fault: FaultDetails, flight: Flight) -> Steps:
    """The range reads short from then on."""
    short = _shift(_JUMP * docking_of(flight.scenario).axis)
    what = f"Estimates jumped {_JUMP} m towards the port for good"
    return from_then_on(fault, flight, what, short)


def frozen_pose(fault: FaultDetails, flight: Flight) -> Steps:
    """One estimate is repeated with fresh stamps for a while, as motion capture does."""
    return _for_a_while(fault, flight, "The pose froze", _freeze())


def frozen_pose_for_good(fault: FaultDetails, flight: Flight) -> Steps:
    """One estimate is repeated with fresh stamps from then on."""
    return from_then_on(fault, flight, "The pose froze for good", _freeze())


def zero_twist(fault: FaultDetails, flight: Flight) -> Steps:
    """The twist is left unfilled from then on. A pose has none, and is unharmed."""

    def unfilled(good: Estimate) -> list[Estimate]:
        if good.velocity is None:
            return [good]
        return [replace(good, velocity=np.zeros(3), angular_velocity=np.zeros(3))]

    return from_then_on(fault, flight, "Any twist was zero from then on", unfilled)


def rate_spike(fault: FaultDetails, flight: Flight) -> Steps:
    """One yaw rate is huge. A pose has no rate, so its heading is half a turn off instead."""

    def spiked(good: Estimate) -> list[Estimate]:
        if good.angular_velocity is not None:
            return [replace(good, angular_velocity=np.array([0.0, 0.0, _RATE_SPIKE]))]
        turned = Rotation.from_quat(good.attitude) * Rotation.from_rotvec([0.0, 0.0, math.pi])
        return [replace(good, attitude=turned.as_quat())]

    what = f"One angular rate was {_RATE_SPIKE:.0f} rad/s"
    if flight.pose_only:
        what = "One heading was half a turn off"
    return from_then_on(fault, flight, what, one_each(spiked))


def bunched_stamps(fault: FaultDetails, flight: Flight) -> Steps:
    """A buffered link delivers them in bunches, and its driver stamps each as it arrives."""
    waiting: list[Estimate] = []

    def buffered(good: Estimate) -> list[Estimate]:
        waiting.append(good)
        if len(waiting) < _BUNCH:
            return []
        stamps = flight.plant.time - _BUNCH_SPACING * np.arange(_BUNCH)[::-1]
        return [replace(waiting.pop(0), time=stamp) for stamp in stamps.tolist()]

    what = f"Estimates came {_BUNCH} at a time from then on, stamped on arrival"
    return from_then_on(fault, flight, what, buffered)


def two_frames(fault: FaultDetails, flight: Flight) -> Steps:
    """Every other estimate is of a second frame on the body, which leads it into the port."""
    docking, is_second = docking_of(flight.scenario), itertools.cycle([True, False])
    arm = _FRAME_GAP * docking.axis @ rotation_matrix(docking.attitude)

    def interleaved(good: Estimate) -> list[Estimate]:
        return _shift(rotation_matrix(good.attitude) @ arm)(good) if next(is_second) else [good]

    what = f"Estimates of two frames {1e3 * _FRAME_GAP:.0f} mm apart took turns from then on"
    return from_then_on(fault, flight, what, interleaved)


def from_then_on(fault: FaultDetails, flight: Flight, what: str, tamper: Tamper | None) -> Steps:
    """At the fault's time, say what happens and start to tamper with the estimates."""
    yield fault.time
    flight.announce(fault.kind, what)
    flight.tamper = tamper


def one_each(*spoilers: Tamper) -> Tamper:
    """Return what gives one estimate to each spoiler in turn, and leaves the rest alone."""
    turns = iter(spoilers)
    return lambda good: next(turns, lambda same: [same])(good)


def _for_a_while(fault: FaultDetails, flight: Flight, what: str, tamper: Tamper) -> Steps:
    yield from from_then_on(fault, flight, f"{what} for {fault.duration:.1f} s", tamper)
    yield fault.time + fault.duration
    flight.tamper = None


def _shift(offset: FloatArray) -> Tamper:
    return lambda good: [replace(good, position=good.position + offset)]


def _freeze() -> Tamper:
    first: list[Estimate] = []

    def frozen(good: Estimate) -> list[Estimate]:
        if not first:
            first.append(good)
        return [replace(first[0], time=good.time)]

    return frozen
