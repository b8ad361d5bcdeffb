"""When the thrusters can move with a port whose frame turns unevenly.

To stay on the closing line takes a feed-forward of −A(t) x − w. Where that outgrows the
thrusters for part of each turn, a docking must wait for a window.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.spatial import ConvexHull

from lcvx_guidance.model.arrays import FloatArray, sphere_points
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.vehicle import Vehicle
from lcvx_guidance.planning.plan import Plan
from lcvx_guidance.planning.planner import Planner
from lcvx_guidance.planning.transcription.discretisation import longest_followed
from lcvx_guidance.planning.transcription.thrusters import Thrusters, net_input

_PROBES = 600  # Directions in which the corners of the set of accelerations are looked for.
_SAMPLES_PER_RADIAN, _SAMPLES = 40, (200, 4000)
_LINE_POINTS_PER_RADIAN, _MOST_LINE_POINTS = 8, 40
_PERIODS = 2.0
_NO_REACH = 1e-7  # of the strongest acceleration, or of the one that is needed
_TRIES_PER_WINDOW, _MOST_WINDOWS = 4, 6


@dataclass(frozen=True)
class PortWindows:
    """When the closing line may be entered. Times count from the dynamics' time zero.

    Attributes:
        windows: Each (opens, closes), in order [s]. A port that can always be matched has one,
            from zero to infinity.
        least_share: The share of full thrust that the easiest moment takes. Infinite if no
            thruster pushes the way that it needs.
        best_time: The first such moment [s].
        worst_share: The share that the hardest moment takes.
        horizon: How far ahead was looked [s].
    """

    windows: tuple[tuple[float, float], ...]
    least_share: float
    best_time: float
    worst_share: float
    horizon: float

    @property
    def always(self) -> bool:
        """Whether there is no need to wait."""
        return self.windows == ((0.0, math.inf),)

    def after(self, time: float) -> list[tuple[float, float]]:
        """Return what is left of the windows from a time on."""
        return [(max(opens, time), closes) for opens, closes in self.windows if closes > time]


def thrust_shares(vehicle: Vehicle, accelerations: FloatArray) -> FloatArray:
    """Return the share of full thrust that each (…, 3) acceleration takes. It may be infinite.

    That is the gauge of the convex set of accelerations: the largest ratio, over the normals of
    its faces, of what is needed to what can be given.
    """
    thrusters = Thrusters(vehicle, 3)
    prices = thrusters.price(sphere_points(_PROBES))
    corners = net_input(prices.best_on().astype(float), prices.pushes) / thrusters.strongest
    flat = null_space(corners.T @ corners, _NO_REACH).T  # A flat set is given a thickness.
    points = np.unique(np.vstack([corners, np.zeros(3), flat, -flat]).round(12), axis=0)
    faces = ConvexHull(points, qhull_options="QJ").equations[:, :3]
    normals = np.unique(np.vstack([faces, flat, -flat]).round(9), axis=0)
    reach, needed = thrusters.price(normals).support, accelerations @ normals.T
    able = reach > _NO_REACH * thrusters.strongest
    lacking = needed[..., ~able].max(axis=-1, initial=0.0)
    shares = (needed[..., able] / reach[able]).max(axis=-1, initial=0.0)
    return np.where(lacking > _NO_REACH * np.linalg.norm(accelerations, axis=-1), math.inf, shares)


def port_windows(
    dynamics: Dynamics,
    vehicle: Vehicle,
    entry: FloatArray,
    duration: float = 0.0,
    share: float = 1.0,
    horizon: float | None = None,
) -> PortWindows:
    """Return when a straight run at constant velocity can begin, from samples 1.4° apart.

    Args:
        vehicle: With its thrusters in the station frame.
        entry: (6,) the state in which the run begins.
        duration: Of the run [s].
        share: The most of full thrust that its feed-forward may take.
        horizon: How far to look [s]. By default, two periods of A(t).
    """
    rate, is_steady = dynamics.fastest_rate, dynamics.is_steady
    period = dynamics.motion.period if dynamics.motion else math.inf
    if horizon is None:
        horizon = 0.0 if is_steady else min(_PERIODS * period, longest_followed(dynamics))
    count = 1 if is_steady else int(np.clip(_SAMPLES_PER_RADIAN * rate * horizon, *_SAMPLES))
    times = np.linspace(0.0, horizon, count)
    points = min(math.ceil(_LINE_POINTS_PER_RADIAN * rate * duration), _MOST_LINE_POINTS) + 1
    lags = np.linspace(0.0, duration, points)
    states = entry + np.outer(lags, np.append(entry[3:], np.zeros(3)))
    drifts = [
        dynamics.matrices(times + lag)[:, 3:] @ x for lag, x in zip(lags, states, strict=True)
    ]
    shares = thrust_shares(vehicle, -np.array(drifts) - dynamics.w[3:]).max(axis=0)

    is_open = shares <= share
    if is_open.all() and (is_steady or horizon >= min(period, longest_followed(dynamics))):
        windows = [(0.0, math.inf)]
    else:  # A window ends at its last good sample, which errs on the safe side.
        edges = np.flatnonzero(np.diff(np.concatenate([[0], is_open, [0]])))
        windows = list(
            zip(times[edges[::2]].tolist(), times[edges[1::2] - 1].tolist(), strict=True)
        )
    best = float(times[np.argmax(shares <= 1.001 * shares.min())])
    return PortWindows(tuple(windows), float(shares.min()), best, float(shares.max()), horizon)


def plan_into_window(
    planner: Planner, state: FloatArray, windows: PortWindows, thrust_share: float = 1.0
) -> Plan | None:
    """Return an early plan that arrives inside a window, or None if none was found.

    The planner's own plan serves if it does. Otherwise the wait is part of a longer flight on
    the least thrust, which keeps the planner's path constraints. That costs far less than to
    hover in a frame that turns. A later arrival is not always an easier one, so several are tried.
    """
    soonest = planner.plan(state, thrust_share=thrust_share)
    if not soonest.ok:
        return None
    longest = planner.scenario.objective.max_time or math.inf
    for opens, closes in windows.after(soonest.time_of_flight)[:_MOST_WINDOWS]:
        if opens == soonest.time_of_flight:
            return soonest
        # The very edge of a window would leave no room to be early.
        for part in (np.arange(_TRIES_PER_WINDOW) + 0.25) / _TRIES_PER_WINDOW:
            if (duration := float(opens + part * (closes - opens))) > longest:
                return None
            plan = planner.plan_fixed_time(state, duration)
            if plan.ok and plan.thrust_share <= thrust_share:
                return plan
    return None
