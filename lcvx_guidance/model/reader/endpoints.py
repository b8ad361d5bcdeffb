"""The `start` and `target` sections."""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.reader.limits import MAX_MODEL_SIZE
from lcvx_guidance.model.target import Target

START_KEYS = ("position", "velocity", "state")
TARGET_KEYS = (*START_KEYS, "H", "b")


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
