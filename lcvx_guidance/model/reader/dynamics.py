"""The `dynamics` section."""

import numpy as np

from lcvx_guidance.model.dynamics import Dynamics, clohessy_wiltshire, rotating_frame
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.reader.limits import MAX_MODEL_SIZE

MODEL_KEYS = {
    "rotating_frame": ("angular_velocity",),
    "clohessy_wiltshire": ("mean_motion",),
    "linear": ("A", "B", "w"),
}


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
