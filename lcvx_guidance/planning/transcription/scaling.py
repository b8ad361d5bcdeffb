"""Scale the terminal rows so that the thrusters have equal authority over each."""

import numpy as np

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.transcription.discretisation import Grid
from lcvx_guidance.planning.transcription.thrusters import Thrusters

# Authority below a millionth of the largest (squared, here) is taken to be none.
_NO_AUTHORITY = 1e-12
_INPUT_PRECISION = 1e-6  # How exactly a file can lay a start in a tilted plane.


class Scaling:
    """Whitens the rows of H x = b by the controllability Gramian of a grid.

    Attributes:
        forward: (conditions, rows) takes a terminal residual to the scaled rows, and a scaled
            dual back to a multiplier of the terminal condition.
        inverse: (rows, conditions) takes a multiplier to a scaled dual.
        inert: (conditions, others) the combinations of conditions that no thruster moves.
    """

    def __init__(self, grid: Grid, H: FloatArray, thrusters: Thrusters) -> None:
        self.duration = grid.duration
        G = grid.response.dot(H.T)
        sizes = np.sqrt(np.einsum("ij,ij->j", G, G)) * thrusters.strongest
        sizes[sizes <= _NO_AUTHORITY * sizes.max()] = sizes.max() or 1.0
        G /= sizes
        weighted = thrusters.spread() @ G.reshape(grid.nodes, -1, len(H))
        authority, axes = np.linalg.eigh(G.T.dot(weighted.reshape(G.shape)))
        moved = authority > max(_NO_AUTHORITY * authority[-1], _NO_AUTHORITY**2)
        roots = np.sqrt(authority[moved])
        self.forward = axes[:, moved] / roots / sizes[:, None]
        self.inverse = (axes[:, moved] * roots * sizes[:, None]).T
        self.inert = axes[:, ~moved] / sizes[:, None]
        self._is_short_of_nodes = not moved.all() and grid.nodes < len(H)
        self.of_state = H.T.dot(self.forward)

    def unsteerable(self, miss: FloatArray, start: FloatArray) -> FloatArray | None:
        """Return a multiplier along the part of a miss that no thruster moves, if it has one."""
        stuck = miss.dot(self.inert)
        rounding = _INPUT_PRECISION * (np.abs(miss) + 0.01 * np.abs(start).max())
        if np.linalg.norm(stuck) <= np.linalg.norm(rounding.dot(np.abs(self.inert))):
            return None
        return np.asarray(self.inert.dot(stuck))

    def suits(self, duration: float) -> bool:
        """Return whether this still scales well a flight of another duration."""
        if self._is_short_of_nodes:  # Then what is out of reach depends on the duration.
            return duration == self.duration
        return 0.8 < duration / self.duration < 1.25
