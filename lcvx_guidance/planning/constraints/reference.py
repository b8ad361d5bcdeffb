"""A path about which the constraints are made convex. It need not obey the dynamics."""

from dataclasses import dataclass

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.constraints.transfer import spun


@dataclass(frozen=True, eq=False)
class Reference:
    """States at increasing times from zero.

    Attributes:
        spin: The frame's rate, if a change of pace is to keep the path's shape in inertial space.
    """

    times: FloatArray
    states: FloatArray
    spin: FloatArray | None = None

    @property
    def duration(self) -> float:
        """[s]."""
        return float(self.times[-1])

    def at(self, times: FloatArray) -> FloatArray:
        """Return (times, 6) the states, on the straight lines between samples."""
        places = np.interp(times, self.times, np.arange(len(self.times)))
        before = np.minimum(places.astype(np.intp), len(self.times) - 2)
        first = self.states[before]
        return np.asarray(first + (places - before)[:, None] * (self.states[before + 1] - first))

    def retimed(self, old: FloatArray, new: FloatArray) -> "Reference":
        """Return the path on which the `old` instants come at the `new` ones.

        Velocities are left as they are: the states were allowed, and scaled ones may not be.
        """
        inner = self.times[(self.times > old[0]) & (self.times < old[-1])]
        instants = np.concatenate([old[:1], inner, old[-1:]])
        times, states = np.interp(instants, old, new), self.at(instants)
        if self.spin is not None:
            states = spun(states, self.spin, instants - old[0] - times)
        return Reference(times, states, self.spin)

    def lasting(self, duration: float) -> "Reference":
        """Return the same path flown in another time."""
        if duration == self.duration:
            return self
        old, new = np.array([0.0, self.duration]), np.array([0.0, duration])
        return self.retimed(old, new)

    def instant_of(self, state: FloatArray, near: float) -> float:
        """Return when the path is nearest to a state, within a few percent of an instant."""
        instants = (near + self.duration * np.linspace(-0.03, 0.03, 61)).clip(0.0, None)
        instants = instants[instants < 0.98 * self.duration]
        if not instants.size:
            return near
        errors = self.at(instants) - state
        errors[:, 3:] *= 0.01 * self.duration
        return float(instants[np.einsum("ij,ij->i", errors, errors).argmin()])

    def rest_from(self, start: FloatArray, instant: float, duration: float) -> "Reference":
        """Return what is left after an instant, fitted to a new start and a new time to go."""
        rest = self.retimed(np.array([instant, self.duration]), np.array([0.0, duration]))
        fading = (1.0 - rest.times / (0.1 * duration)).clip(0.0, None)
        states = rest.states + fading[:, None] * (start - rest.states[0])
        return Reference(rest.times, states, self.spin)
