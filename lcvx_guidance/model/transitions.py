"""Free motion and held inputs between any times, for constant and varying models alike."""

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.arrays import FloatArray, cross_matrix
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.flow import held_flow
from lcvx_guidance.model.fundamental import fundamental_of

Steps = tuple[FloatArray, FloatArray, FloatArray]


def transitions(dynamics: Dynamics, times: FloatArray) -> FloatArray:
    """Return (times, states, states) Φ(t, 0), which carries a free state from time zero."""
    return steps_between(dynamics, np.zeros(1), times)[0]


def held_steps(dynamics: Dynamics, times: FloatArray) -> Steps:
    """Return Ad, Bd and wd of each interval between successive times."""
    return steps_between(dynamics, times[:-1], times[1:])


def steps_between(dynamics: Dynamics, begins: FloatArray, ends: FloatArray) -> Steps:
    """Return Ad, Bd and wd in x(end) = Ad x(begin) + Bd u + wd, for an input u that is held.

    Args:
        begins: (n,) or (1,) times [s].
        ends: (n,) or (1,) times, which may be the earlier ones [s].
    """
    begins, ends = np.asarray(begins, dtype=float), np.asarray(ends, dtype=float)
    if not dynamics.is_varying:
        size = dynamics.state_size
        flows = held_flow(dynamics).at_each(ends - begins)[:, :size]
        return flows[..., :size], flows[..., size + 1 :], flows[..., size]
    earliest = min(begins.min(), ends.min()) if begins.size and ends.size else 0.0
    table, offset = fundamental_of(dynamics, earliest)
    first, last = table.locate(offset + begins), table.locate(offset + ends)
    matrices = table.matrices(last)
    Bd = matrices @ (table.integrals(last) - table.integrals(first)).swapaxes(1, 2)
    return matrices @ table.inverses(first), Bd, Bd.dot(dynamics.w[3:])


def frame_rotations(dynamics: Dynamics, times: FloatArray) -> FloatArray:
    """Return (times, 3, 3): from the station's axes at each time to its axes at time zero."""
    times, orbit = np.asarray(times, dtype=float), dynamics.orbit
    if not dynamics.is_varying:
        turns = np.outer(times, dynamics.angular_velocity)
    elif orbit:
        turns = np.outer(orbit.anomalies(times) - orbit.true_anomaly, orbit.to_hill[2])
    else:  # Follow three points that are at rest in space.
        at_rest = np.vstack([np.eye(3), -cross_matrix(dynamics.angular_velocity)])
        return np.asarray((transitions(dynamics, times)[:, :3] @ at_rest).swapaxes(1, 2))
    return np.asarray(Rotation.from_rotvec(turns).as_matrix())
