"""Gather a smeared solution into a few long burns.

Where many solutions are equally good, an interior-point solver returns their mean, in which
thrusters run at part thrust for long stretches. The simplex method of HiGHS picks a corner instead.
It moves only those shares, and keeps the final state, the thrust and the Δv.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from lcvx_guidance.planning.transcription.manoeuvre import Manoeuvre
from lcvx_guidance.planning.transcription.thrusters import Thrusters, net_input

_PARTIAL = 1e-8
_DEPENDENT = 1e-9  # A singular value this small beside the largest.
_PREFERENCE = 0.5  # The weight of each thruster's liking for its own part of the flight.


def gathered(manoeuvre: Manoeuvre, thrusters: Thrusters) -> Manoeuvre:
    """Return an equally good manoeuvre with few part-thrust intervals, or the same one."""
    solution, H = manoeuvre.solution, manoeuvre.target.H
    if solution is None or solution.is_vertex:
        return manoeuvre
    shares = solution.shares
    partial = (shares > _PARTIAL) & (shares < 1.0 - _PARTIAL)
    if np.count_nonzero(partial) <= 2 * len(H):  # A corner has at most two for each equation.
        return manoeuvre

    node, thruster = partial.nonzero()
    pushes = np.broadcast_to(solution.pushes, (*shares.shape, solution.pushes.shape[-1]))
    blocks = manoeuvre.grid.response.dot(H.T).reshape(len(shares), -1, len(H))
    effects = np.einsum("pi,pir->rp", pushes[node, thruster], blocks[node])
    sizes = np.linalg.norm(blocks, axis=(0, 1))[:, None] + 1e-300
    _, weights, rows = np.linalg.svd(effects / sizes, full_matrices=False)
    rows = rows[weights > _DEPENDENT * weights[0]]
    old, burn = shares[node, thruster], thrusters.strengths[thruster] / thrusters.strongest
    nodes, slot = np.unique(node, return_inverse=True)
    room = np.maximum(thrusters.max_active - shares[nodes].sum(axis=1), 0.0)
    liked = (thruster + 0.37) / thrusters.count
    cost = burn * (1.0 + _PREFERENCE * (node / len(shares) - liked) ** 2)

    by_node = sparse.coo_matrix((np.ones(len(old)), (slot, np.arange(len(old)))))
    result = linprog(
        cost,
        sparse.vstack([sparse.coo_matrix(burn), by_node]),
        np.append(0.0, room),
        rows,
        np.zeros(len(rows)),
        bounds=np.column_stack([-old, 1.0 - old]),
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-9, "presolve": False},
    )
    if not result.success:
        return manoeuvre
    shares = shares.copy()
    shares[node, thruster] = (old + result.x).clip(0.0, 1.0)
    inputs = net_input(shares, solution.pushes)
    return replace(manoeuvre, solution=replace(solution, shares=shares, inputs=inputs))
