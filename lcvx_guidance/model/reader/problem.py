"""The sections that state the control problem: dynamics, start, target and objective."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import Dynamics, clohessy_wiltshire, rotating_frame
from lcvx_guidance.model.reader.declared import read_declared
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.reader.limits import MAX_MODEL_SIZE
from lcvx_guidance.model.settings import setting
from lcvx_guidance.model.target import Objective, Target

MODEL_KEYS = {
    "rotating_frame": ("angular_velocity",),
    "clohessy_wiltshire": ("mean_motion",),
    "linear": ("A", "B", "w"),
}
START_KEYS = ("position", "velocity", "state")
TARGET_KEYS = (*START_KEYS, "H", "b")


@dataclass(frozen=True)
class ObjectiveSection:
    """What `lcvx plan` minimises."""

    minimise: Literal["time", "error"] = setting(
        str, "time", "The flight time, or the terminal error.", choices=("time", "error")
    )
    time: float | None = setting(
        float, None, "Fixed flight time for `minimise: error`. Free by default.", "s", low=1e-6
    )
    max_time: float | None = setting(
        float,
        None,
        "Longest flight to consider. By default from the problem's scale.",
        "s",
        low=1e-6,
    )
    weights: tuple[float, ...] | None = setting(
        tuple, None, "Weight of each terminal equation in the error. Ones by default.", low=1e-12
    )


def read_dynamics(entry: Entry) -> Dynamics:
    """Return the model that the `dynamics` section names."""
    entry.allow(["model", *(key for keys in MODEL_KEYS.values() for key in keys)])
    model = entry["model"].text(MODEL_KEYS)
    for other, keys in MODEL_KEYS.items():
        for key in keys:
            if other != model and entry[key].given:
                mend = f"Remove it, or set the model to {other}"
                raise entry[key].error(f"does not belong to the {model} model", mend)
    if model == "rotating_frame":
        return rotating_frame(entry["angular_velocity"].vector(3))
    if model == "clohessy_wiltshire":
        return clohessy_wiltshire(entry["mean_motion"].number(low=0))
    size = len(entry["A"].items("rows", MAX_MODEL_SIZE))
    A, B = entry["A"].matrix(size, MAX_MODEL_SIZE), entry["B"].matrix(None, MAX_MODEL_SIZE)
    if len(B) != size:
        raise entry["B"].error(f"has {len(B)} rows, but A has {size}", "Give one row per state")
    return Dynamics(A, B, entry["w"].vector(size) if entry["w"].given else np.zeros(size))


def read_start(entry: Entry, size: int) -> FloatArray:
    """Return the initial state."""
    entry.allow(START_KEYS)
    return np.concatenate([part.vector(length) for part, length in _state_parts(entry, size)])


def read_target(entry: Entry, size: int, probe_offset: FloatArray) -> Target:
    """Return the terminal condition. A null entry, or a part left out, is free.

    Args:
        probe_offset: (size,) how far the state of the probe's tip is from that of the centre
            of mass. The file places the tip, and the result the centre of mass.
    """
    entry.allow(TARGET_KEYS)
    if entry["H"].given or entry["b"].given:
        return _affine_target(entry, size)
    values: list[float] = []
    for part, length in _state_parts(entry, size):
        items = part.components(length) if part.given else [part] * length
        values += [item.number() if item.given else np.nan for item in items]
    state = np.array(values) - probe_offset
    fixed = ~np.isnan(state)
    if not fixed.any():
        raise entry.error("leaves the whole state free", "Fix at least one entry")
    return Target(np.eye(size)[fixed], state[fixed])


def read_objective(entry: Entry, target: Target) -> Objective:
    """Return what to minimise."""
    section = read_declared(entry, ObjectiveSection)
    if section.time is not None and section.minimise == "time":
        mend = "Set `minimise: error`, or use max_time to bound the search"
        raise entry["time"].error("fixes the flight time that is to be minimised", mend)
    if section.time and section.max_time and section.time > section.max_time:
        raise entry["time"].error("is longer than max_time", "Remove one of the two")
    weights = None if section.weights is None else entry["weights"].vector(len(target.b))
    return Objective(section.minimise, section.time, section.max_time, weights)


def _state_parts(entry: Entry, size: int) -> list[tuple[Entry, int]]:
    """Return the entries that spell a state, whole or in two halves, each with its length."""
    if not (entry["position"].given or entry["velocity"].given):
        if not entry["state"].given:
            raise entry.error("gives no state", "Give position and velocity, or state")
        return [(entry["state"], size)]
    if entry["state"].given:
        raise entry["state"].error("is given beside position or velocity", "Keep only one form")
    if size % 2:
        problem = f"a state of {size} entries does not split into position and velocity"
        raise entry.error(problem, "Give state instead")
    return [(entry["position"], size // 2), (entry["velocity"], size // 2)]


def _affine_target(entry: Entry, size: int) -> Target:
    for key in START_KEYS:
        if entry[key].given:
            raise entry[key].error("is given beside H and b", "Keep only one form")
    H = entry["H"].matrix(size, MAX_MODEL_SIZE)
    lengths = np.linalg.norm(H, axis=1, keepdims=True)
    if not lengths.all() or np.linalg.matrix_rank(H / lengths) < len(H):
        mend = "Remove each row that is zero or follows from the others"
        raise entry["H"].error("has rows that are not independent", mend)
    return Target(H, entry["b"].vector(len(H)))
