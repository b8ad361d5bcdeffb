"""Ways around the obstacles, as shortest paths through the places that they offer as detours."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from lcvx_guidance.model.arrays import BoolArray, FloatArray
from lcvx_guidance.model.constraints.restriction import length
from lcvx_guidance.planning.constraints.transfer import Transfer

# Each place is joined to these of its neighbours, counted from the nearest.
_NEIGHBOURS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 13, 17, 23, 31, 43, 61, 89, 131, 199, 307])
_LONGEST_DETOUR = 1.6  # beside the shortest way
_WAY_OUT_STEPS, _MOST_SQUEEZED = 8, 600
_ROUNDING = 1e-9


class Roadmap:
    """The straight edges between detours that cross no obstacle."""

    def __init__(self, transfer: Transfer, is_squeezed: bool = False) -> None:
        """`is_squeezed` moves detours out of other obstacles, which finds narrow gaps."""
        self._obstacles, self._axes = transfer.obstacles, transfer.directions
        goal, start = transfer.goal[:3], transfer.start[:3]
        # The halfway points lead in from places too near to an obstacle to see any other.
        places = np.vstack([0.5 * (start + goal), *(each.detours() for each in self._obstacles)])
        places = goal + (places - goal) @ self._axes @ self._axes.T
        if is_squeezed:
            places = np.array([self.way_out(place) for place in places[:_MOST_SQUEEZED]])
        places = np.unique(places[self.is_free(places)].round(9), axis=0)
        ranks = length(places[:, None] - places).argsort(axis=1)
        ranks = ranks[:, _NEIGHBOURS[len(places) > _NEIGHBOURS]]
        pairs = np.column_stack([np.arange(len(places)).repeat(ranks.shape[1]), ranks.ravel()])
        pairs = np.unique(np.sort(pairs, axis=1), axis=0)
        self._places = places
        self._pairs = pairs[self.sees(places[pairs[:, 0]], places[pairs[:, 1]])]

    def is_free(self, places: FloatArray) -> BoolArray:
        """Return which of (n, 3) places are in no obstacle."""
        states, free = _at_rest(places), np.ones(len(places), dtype=bool)
        for obstacle in self._obstacles:
            free &= obstacle.margin(states) >= -_ROUNDING
        return free

    def sees(self, first: FloatArray, last: FloatArray) -> BoolArray:
        """Return which straight lines lie within one convex part of every allowed set."""
        clear = np.ones(len(first), dtype=bool)
        if not len(first):
            return clear
        hulls = _at_rest(np.stack([first, 0.5 * (first + last), last], axis=1))
        for obstacle in self._obstacles:
            rows = obstacle.restriction(hulls, np.zeros(len(hulls)))
            clear[rows.segment[rows.values(hulls).min(axis=1) < -1e-6 * rows.size]] = False
        return clear

    def way_out(self, place: FloatArray) -> FloatArray:
        """Return a place just outside every obstacle, reached by the nearest boundaries."""
        for _ in range(_WAY_OUT_STEPS):
            if self.is_free(place[None])[0]:
                break
            for obstacle in self._obstacles:
                hull = _at_rest(np.tile(place, (1, 3, 1)))
                if obstacle.margin(hull[0, 0]) >= 0.0:
                    continue
                rows = obstacle.restriction(hull, np.zeros(1))
                values = rows.values(hull)[:, 0]
                worst = values.argmin()
                slope = rows.g[worst, :3]
                if rows.F.size:
                    inner = rows.F @ hull[0, 0] + rows.f
                    slope = slope - rows.weight[worst] * inner @ rows.F[:, :3] / (
                        length(inner) or 1
                    )
                slope = self._axes @ (slope @ self._axes)
                rise = 0.01 * rows.size[worst] - 1.02 * values[worst]
                place = place + rise * slope / max(slope @ slope, 0.01)
        return place

    def ways(self, first: FloatArray, last: FloatArray, most: int) -> list[FloatArray]:
        """Return up to `most` unlike polylines between two free places, the shortest first."""
        count, places = len(self._places), np.vstack([self._places, first, last])
        own = np.concatenate([np.full(count, count), np.full(count + 1, count + 1)])
        links = np.column_stack([np.r_[:count, : count + 1], own])
        links = links[self.sees(places[links[:, 0]], places[links[:, 1]])]
        pairs = np.vstack([self._pairs, links])
        begins, ends = places[pairs[:, 0]], places[pairs[:, 1]]
        costs, middles = length(ends - begins) + _ROUNDING, 0.5 * (begins + ends)
        ways: list[FloatArray] = []
        for _ in range(most):
            graph = sparse.csr_matrix((costs, tuple(pairs.T)), (count + 2, count + 2))
            _, next_of = dijkstra(graph, False, count + 1, return_predecessors=True)
            stops = [count]
            while next_of[stops[-1]] >= 0:
                stops.append(next_of[stops[-1]])
            way = places[stops]
            if len(way) < 2 or (ways and _length_of(way) > _LONGEST_DETOUR * _length_of(ways[0])):
                break
            if not any(np.array_equal(way, other) for other in ways):
                ways.append(way)
            if len(way) == 2:
                break
            # Edges near this way cost more from now on, so that the next goes round another side.
            gaps = length(middles[:, None] - resampled(way, 24)).min(axis=1)
            costs = costs * (1.0 + np.exp(-((gaps / (0.12 * _length_of(way))) ** 2)))
        return ways


def resampled(polyline: FloatArray, count: int) -> FloatArray:
    """Return (count, 3) points at equal distances along a polyline."""
    along = np.concatenate([[0.0], length(np.diff(polyline, axis=0)).cumsum()])
    wanted = np.linspace(0.0, along[-1], count)
    return np.column_stack([np.interp(wanted, along, axis) for axis in polyline.T])


def _length_of(polyline: FloatArray) -> float:
    return float(length(np.diff(polyline, axis=0)).sum())


def _at_rest(places: FloatArray) -> FloatArray:
    return np.concatenate([places, np.zeros_like(places)], axis=-1)
