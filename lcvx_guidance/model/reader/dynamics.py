"""The `dynamics` section."""

from dataclasses import replace

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.dynamics import (
    Dynamics,
    circular_orbit,
    elliptic_orbit,
    rotating_frame,
    tumbling,
)
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.reader.limits import MAX_MODEL_SIZE
from lcvx_guidance.model.reader.orbit import CIRCULAR_KEYS, ELLIPTIC_KEYS, read_orbit
from lcvx_guidance.model.reader.vehicle import read_inertia

MODEL_KEYS = {
    "rotating_frame": ("angular_velocity",),
    "clohessy_wiltshire": CIRCULAR_KEYS,
    "elliptic_orbit": (*ELLIPTIC_KEYS, "epoch"),
    "tumbling": ("inertia", "angular_velocity", "epoch"),
    "linear": ("A", "B", "w"),
}
_ALL_KEYS = tuple(dict.fromkeys(key for keys in MODEL_KEYS.values() for key in keys))
_THINNEST = 1e-6  # The least ratio of two principal moments.


def read_dynamics(entry: Entry) -> Dynamics:
    """Return the model that the `dynamics` section names."""
    entry.allow(["model", *_ALL_KEYS])
    model = entry["model"].text(MODEL_KEYS)
    for key in _ALL_KEYS:
        if key not in MODEL_KEYS[model] and entry[key].given:
            others = " or ".join(other for other, keys in MODEL_KEYS.items() if key in keys)
            mend = f"Remove it, or set the model to {others}"
            raise entry[key].error(f"does not belong to the {model} model", mend)
    if model == "linear":
        return _linear(entry)
    if model == "rotating_frame":
        return rotating_frame(entry["angular_velocity"].vector(3))
    if model == "clohessy_wiltshire":
        return circular_orbit(read_orbit(entry, elliptic=False))
    if model == "elliptic_orbit":
        dynamics = elliptic_orbit(read_orbit(entry, elliptic=True))
    else:
        dynamics = tumbling(_inertia(entry["inertia"]), entry["angular_velocity"].vector(3))
    return replace(dynamics, epoch=entry["epoch"].number(low=0) if entry["epoch"].given else None)


def _linear(entry: Entry) -> Dynamics:
    size = len(entry["A"].items("rows", MAX_MODEL_SIZE))
    A, B = entry["A"].matrix(size, MAX_MODEL_SIZE), entry["B"].matrix(None, MAX_MODEL_SIZE)
    if len(B) != size:
        raise entry["B"].error(f"has {len(B)} rows, but A has {size}", "Give one row per state")
    return Dynamics(A, B, entry["w"].vector(size) if entry["w"].given else np.zeros(size))


def _inertia(entry: Entry) -> FloatArray:
    entry.require("three principal moments, or a 3 × 3 matrix, in kg m²")
    inertia = read_inertia(entry)
    inertia = (inertia + inertia.T) / 2.0
    least, _, most = np.linalg.eigvalsh(inertia)
    if least < _THINNEST * most:
        problem = f"has principal moments as far apart as {least:.4g} and {most:.4g}"
        raise entry.error(problem, f"Make the least at least {_THINNEST:g} of the largest")
    return inertia
