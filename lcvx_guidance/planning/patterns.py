"""Firing patterns: the sets of thrusters that are on together somewhere in a plan."""

import numpy as np

from lcvx_guidance.model.arrays import BoolArray, FloatArray, IntArray
from lcvx_guidance.planning.thrusters import Prices, Thrusters

_SAMPLES = 200


class Patterns:
    """A growing list of legal patterns, shared by all nodes.

    Each is best for some primer vector, so it is a corner of the set of net inputs. There are
    a few dozen, where all sets of K thrusters would be hundreds or millions.

    Attributes:
        on: (patterns, thrusters) 1 where a thruster is on.
        costs: (nodes, patterns) of order one: a pattern's propellant, with a fixed jitter.
            A tiny multiple of it breaks ties, towards the plan that burns least.
    """

    def __init__(self, thrusters: Thrusters, nodes: int) -> None:
        self._random = np.random.default_rng(0)
        self._seen: set[bytes] = set()
        self.on = np.zeros((0, thrusters.count))
        self.costs = np.zeros((nodes, 0))
        primers = self._random.standard_normal((_SAMPLES, thrusters.fixed_pushes.shape[1]))
        primers[0] = 0.0
        self.add(thrusters.price(primers).best_on())

    def add(self, patterns: BoolArray) -> bool:
        """Add those of the rows that are new, and return whether there were any."""
        new = {key: row for row in patterns if (key := row.tobytes()) not in self._seen}
        if new:
            self._seen.update(new)
            on = np.array(list(new.values()), dtype=float)
            jitter = self._random.uniform(0.0, 0.05, (len(self.costs), len(on)))
            burn = on.sum(axis=1) / on.shape[1]
            self.on = np.vstack([self.on, on])
            self.costs = np.hstack([self.costs, burn + jitter / on.shape[1]])
        return bool(new)


class Corners:
    """The net input of each pattern, with steerable thrusters held as they are priced."""

    def __init__(self, patterns: Patterns, prices: Prices) -> None:
        self._inputs = patterns.on @ prices.pushes
        self._shared = self._inputs.ndim == 2

    def along(self, primer: FloatArray) -> FloatArray:
        """Return (nodes, patterns): each pattern's net input along each node's primer."""
        if self._shared:
            return np.asarray(primer.dot(self._inputs.T))
        return np.asarray((self._inputs @ primer[..., None])[..., 0])

    def at(self, nodes: IntArray, patterns: IntArray) -> FloatArray:
        """Return the net input of one pattern at each of the given nodes."""
        return self._inputs.take(patterns, 0) if self._shared else self._inputs[nodes, patterns]
