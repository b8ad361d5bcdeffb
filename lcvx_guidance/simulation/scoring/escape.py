"""Could the station still have been avoided? Linear programs on the truth, with no flight code.

An escape begins at once, knows the fault, throttles freely and holds the attitude. No law can be
quicker, so the answer errs against the law.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from lcvx_guidance.flight.tuning import docking_of
from lcvx_guidance.model.arrays import FloatArray, perpendiculars, rotation_matrix
from lcvx_guidance.model.dynamics import Dynamics
from lcvx_guidance.model.scenario import Scenario
from lcvx_guidance.model.transitions import held_steps
from lcvx_guidance.simulation.plant.thrusters import Capability
from lcvx_guidance.simulation.plant.true_world import stray_acceleration, true_dynamics

_NODES = 40
_SIDES = 16  # directions in which a dodge is tried
_STRETCHES = (1, 4, 16)  # of the horizon, until it is long enough to stop within


@dataclass(frozen=True)
class Escape:
    """The ways out from one state.

    Attributes:
        braking_room: How far short of the port's plane the best braking stops; negative if it
            overruns, and None if it cannot stop [m].
        can_dodge: Whether, with no such room, it can cross that plane beyond the station's radius.
    """

    braking_room: float | None
    can_dodge: bool = False

    @property
    def exists(self) -> bool:
        """Whether either way avoids the station."""
        return self.can_dodge or (self.braking_room or 0.0) > 0


def find_escape(
    scenario: Scenario,
    thrust: Capability,
    state: FloatArray,
    attitude: FloatArray,
    horizon: float,
    dynamics: Dynamics | None = None,
) -> Escape:
    """Return the ways out from a true state, looking at least `horizon` seconds ahead.

    Args:
        dynamics: The true ones, with time zero at that state. By default the scenario's.
    """
    reaches, dynamics = [], dynamics or true_dynamics(scenario)
    for stretch in _STRETCHES:
        reaches.append(_Reach(scenario, dynamics, thrust, state, attitude, stretch * horizon))
        if (room := reaches[-1].braking_room()) is not None:
            break
    if room is not None and room > 0:
        return Escape(room)
    return Escape(room, any(reach.can_dodge() for reach in reaches))


class _Reach:
    """The probe tip's path, as an affine function of each push's throttle in each interval."""

    def __init__(
        self,
        scenario: Scenario,
        dynamics: Dynamics,
        thrust: Capability,
        state: FloatArray,
        attitude: FloatArray,
        horizon: float,
    ) -> None:
        self._docking, vehicle = docking_of(scenario), scenario.vehicle
        turn = rotation_matrix(attitude)
        to_station = turn if vehicle.is_rigid_body else np.eye(3)
        pushes = to_station @ thrust.wrenches[:, :3].T
        steady = to_station @ thrust.forced[:3] + stray_acceleration(scenario)
        count = pushes.shape[1]
        path = np.zeros((_NODES + 1, 6, _NODES * count + 1))  # The last column is the free drift.
        path[0, :, -1] = state
        # The intervals grow, since an escape is decided in its first moments.
        carries, gains, _ = held_steps(dynamics, horizon * np.linspace(0, 1, _NODES + 1) ** 2)
        for node, (carry, gain) in enumerate(zip(carries, gains, strict=True)):
            path[node + 1] = carry @ path[node]
            path[node + 1, :, node * count : (node + 1) * count] = gain @ pushes
            path[node + 1, :, -1] += gain @ steady
        path[:, :3, -1] += turn @ vehicle.probe - self._docking.port
        away = self._docking.axis * (1.0 if self._docking.axis @ path[0, :3, -1] > 0 else -1.0)
        self._offsets, self._ranges = path[:, :3], away @ path[:, :3]
        self._final_retreat = away @ path[-1, 3:]
        self._max_active = vehicle.max_active

        # In each interval: no thruster beyond full thrust, at most K in all, and no net torque.
        usage = np.vstack([thrust.owners == np.unique(thrust.owners)[:, None], np.ones(count)])
        most = np.append(np.ones(len(usage) - 1), vehicle.max_active)
        if vehicle.is_rigid_body:
            torques, forced = thrust.wrenches[:, 3:].T, thrust.forced[3:]
            usage, most = np.vstack([usage, torques, -torques]), np.hstack([most, -forced, forced])
        self._usage, self._most = sparse.kron(sparse.eye(_NODES), usage), np.tile(most, _NODES)

    def braking_room(self) -> float | None:
        """Return the greatest least range of a path that ends no longer closing [m]."""
        return self._greatest_least(self._ranges, self._final_retreat[None])

    def can_dodge(self) -> bool:
        """Return whether some path first crosses the port's plane beyond the station's radius."""
        angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
        sides = np.column_stack([np.cos(angles), np.sin(angles)])
        clearances = np.swapaxes(sides @ perpendiculars(self._docking.axis) @ self._offsets, 0, 1)
        clearances[..., -1] -= self._docking.station_radius
        # Bounds on each row alone rule out most crossings without a solve.
        in_front = np.minimum.accumulate(self._upper_bound(self._ranges)) >= 0
        crosses = in_front[:-1] & (self._upper_bound(-self._ranges[1:]) >= 0)
        clear = self._upper_bound(clearances) > 0
        for node, side in itertools.product(np.flatnonzero(crosses), range(_SIDES)):
            if clear[side, node : node + 2].all():
                crossing = np.vstack([self._ranges[: node + 1], -self._ranges[node + 1]])
                if (self._greatest_least(clearances[side, node : node + 2], crossing) or 0.0) > 0:
                    return True
        return False

    def _upper_bound(self, rows: FloatArray) -> FloatArray:
        gains = np.sort(np.maximum(rows[..., :-1], 0).reshape(*rows.shape[:-1], _NODES, -1))
        return np.asarray(rows[..., -1] + gains[..., -self._max_active :].sum(axis=(-2, -1)))

    def _greatest_least(self, rows: FloatArray, non_negative: FloatArray) -> float | None:
        """Maximise the least of some affine rows, keeping others ≥ 0. None if they cannot be."""
        affine = np.vstack([rows, non_negative])
        least = np.zeros((len(affine) + len(self._most), 1))
        least[: len(rows)] = 1.0
        throttles = affine.shape[1] - 1
        result = linprog(
            np.append(np.zeros(throttles), -1.0),
            sparse.hstack(
                [sparse.vstack([sparse.coo_matrix(-affine[:, :-1]), self._usage]), least]
            ),
            np.append(affine[:, -1], self._most),
            bounds=[(0, 1)] * throttles + [(None, None)],
        )
        return -float(result.fun) if result.success else None
