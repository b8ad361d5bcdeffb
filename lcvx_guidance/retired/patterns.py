"""Firing patterns: the sets of thrusters that are on together somewhere in a plan."""

import numpy as np

from lcvx_guidance.model.arrays import BoolArray
from lcvx_guidance.planning.transcription.thrusters import Thrusters

_SAMPLES = 200
_TIE_BREAK = 1e-7  # The weight of propellant beside α; within the optimality tolerance.


class Patterns:
    """A growing list of legal patterns, shared by all nodes.

    Each is best for some primer vector, so it is a corner of the set of net inputs. There are
    a few dozen, where all sets of K thrusters would be hundreds or millions.

    Attributes:
        on: (patterns, thrusters) 1 where a thruster is on.
        costs: (nodes, patterns) a tiny charge for propellant, with a fixed jitter. It breaks
            ties, towards the plan that burns least.
        burn_cost: That charge for one thruster.
    """

    def __init__(self, thrusters: Thrusters, nodes: int) -> None:
        self._random = np.random.default_rng(0)
        self._seen: set[bytes] = set()
        self.on = np.zeros((0, thrusters.count))
        self.costs = np.zeros((nodes, 0))
        # In a problem's units α is of order √N, so a node's best gain is of order 1/√N.
        self.burn_cost = _TIE_BREAK / (thrusters.count * nodes**0.5)
        primers = self._random.standard_normal((_SAMPLES, thrusters.fixed_pushes.shape[1]))
        primers[0] = 0.0
        self.add(thrusters.price(primers).best_on())

    def add(self, patterns: BoolArray) -> bool:
        """Add those of the rows that are new, and return whether there were any."""
        keys = np.ascontiguousarray(patterns).view(f"V{patterns.shape[1]}").ravel().tolist()
        new = {key: row for row, key in enumerate(keys) if key not in self._seen}
        if new:
            self._seen.update(new)
            on = patterns[list(new.values())].astype(float)
            jitter = self._random.uniform(0.0, 0.05, (len(self.costs), len(on)))
            self.on = np.vstack([self.on, on])
            self.costs = np.hstack([self.costs, self.burn_cost * (on.sum(axis=1) + jitter)])
        return bool(new)
