"""Plans and schedules as CSV. Thrusters, states and inputs are numbered from zero."""

import io

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.plan import Plan


def plan_csv(plan: Plan) -> str:
    """Return a row per node: time, state, net input, and each thruster's magnitude and input."""
    states = [f"x{index}" for index in range(plan.dynamics.state_size)]
    if plan.dynamics.model != "linear":
        states = ["x", "y", "z", "vx", "vy", "vz"]
    names, columns = _input_columns(plan.inputs)
    return _csv(["time", *states, *names], [plan.times, plan.states, columns])


def schedule_csv(times: FloatArray, inputs: FloatArray) -> str:
    """Return a row per switch: time, net input, and each thruster's magnitude and input."""
    names, columns = _input_columns(inputs)
    return _csv(["time", *names], [times, columns])


def _input_columns(inputs: FloatArray) -> tuple[list[str], FloatArray]:
    """Each row holds until the next, and the last, at arrival, is all off."""
    _, count, size = inputs.shape
    inputs = np.concatenate([inputs, np.zeros((1, count, size))])
    names = [f"u{axis}" for axis in range(size)] + [f"thruster{index}" for index in range(count)]
    names += [f"thruster{index}_u{axis}" for index in range(count) for axis in range(size)]
    columns = [inputs.sum(axis=1), np.linalg.norm(inputs, axis=2), inputs.reshape(len(inputs), -1)]
    return names, np.hstack(columns)


def _csv(names: list[str], columns: list[FloatArray]) -> str:
    text = io.StringIO()
    table = np.column_stack(columns) + 0.0  # Adding zero turns −0 into 0.
    np.savetxt(text, table, fmt="%.15g", delimiter=",", header=",".join(names), comments="")
    return text.getvalue()
