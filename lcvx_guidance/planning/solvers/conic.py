"""One small adapter per conic solver. Their quirks stay here."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import sparse

from lcvx_guidance.errors import InputError, LcvxError
from lcvx_guidance.model.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """Minimise cᵀx subject to b − A x lying in a product of cones.

    The rows are, in order: `zero` equalities, `nonnegative` inequalities, and second-order
    cones of the sizes in `second_order`. `tolerance` is on the duality gap and the residuals.
    With `most_iterations` the caller is in a hurry, and a failure is not tried on another solver.
    """

    c: FloatArray
    A: sparse.csc_matrix
    b: FloatArray
    zero: int
    nonnegative: int
    second_order: list[int]
    tolerance: float = 1e-10
    most_iterations: int | None = None


class SolverStatus(Enum):
    """How a solver ended."""

    SOLVED = "solved"
    INACCURATE = "inaccurate"
    INFEASIBLE = "infeasible"
    FAILED = "failed"


@dataclass(frozen=True, eq=False)
class ConicResult:
    """A solver's primal x, and its dual z with c + Aᵀz = 0."""

    outcome: SolverStatus
    x: FloatArray
    z: FloatArray


class SolverError(LcvxError):
    """No solver could solve a program. It carries the program, to be saved and tried again."""

    def __init__(self, message: str, program: ConicProgram | None = None) -> None:
        super().__init__(message)
        self.program = program


def solve_with_ecos(program: ConicProgram) -> ConicResult:
    """Solve with ECOS (GPLv3)."""
    # The wrapper around this entry takes SciPy matrices, and splitting one costs half a solve.
    from ecos.ecos import _ecos

    matrix, zero = program.A, program.zero
    if not matrix.has_sorted_indices:
        matrix = matrix.sorted_indices()
    height, width = matrix.shape
    row, value = matrix.indices.astype(np.int64), matrix.data
    equal = row < zero
    starts = np.concatenate([[0], equal.cumsum()], dtype=np.int64)[matrix.indptr]
    other = ~equal
    equalities = (value[equal], row[equal], starts, program.b[:zero]) if zero else ()
    result = _ecos.csolve(
        (height - zero, width, zero),
        program.c,
        value[other],
        row[other] - zero,
        matrix.indptr - starts,
        program.b[zero:],
        {"l": program.nonnegative, "q": program.second_order},
        *equalities,
        verbose=False,
        abstol=program.tolerance,
        reltol=program.tolerance,
        feastol=program.tolerance,
        max_iters=program.most_iterations or 100,
        nitref=1 if program.most_iterations else 9,  # Refining each step takes a third of the time.
    )
    flag = result["info"]["exitFlag"]
    if flag == -4:  # ECOS takes SIGINT for itself during a solve, and does not pass it on.
        raise KeyboardInterrupt
    outcomes = {0: SolverStatus.SOLVED, 10: SolverStatus.INACCURATE}
    outcomes |= dict.fromkeys((1, 11), SolverStatus.INFEASIBLE)
    dual = np.concatenate([result["y"], result["z"]])
    return ConicResult(outcomes.get(flag, SolverStatus.FAILED), result["x"], dual)


def solve_with_clarabel(program: ConicProgram) -> ConicResult:
    """Solve with Clarabel (Apache-2.0)."""
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = program.most_iterations or settings.max_iter
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = program.tolerance
    cones = [clarabel.ZeroConeT(program.zero), clarabel.NonnegativeConeT(program.nonnegative)]
    cones += [clarabel.SecondOrderConeT(size) for size in program.second_order]
    no_quadratic = sparse.csc_matrix((len(program.c), len(program.c)))
    result = clarabel.DefaultSolver(
        no_quadratic, program.c, program.A, program.b, cones, settings
    ).solve()
    outcomes = {"Solved": SolverStatus.SOLVED, "AlmostSolved": SolverStatus.INACCURATE}
    outcomes |= dict.fromkeys(
        ("PrimalInfeasible", "AlmostPrimalInfeasible"), SolverStatus.INFEASIBLE
    )
    outcome = outcomes.get(str(result.status), SolverStatus.FAILED)
    return ConicResult(outcome, np.array(result.x), np.array(result.z))


Solver = Callable[[ConicProgram], ConicResult]
SOLVERS: dict[str, Solver] = {"ecos": solve_with_ecos, "clarabel": solve_with_clarabel}
SOLVER_NAMES = ("simplex", *SOLVERS)


def solver_named(name: str) -> Solver:
    """Return the conic solver that goes with a choice of solver.

    The simplex method falls back on ECOS, and ECOS on Clarabel. Clarabel never loads ECOS.
    """
    if name not in SOLVER_NAMES:
        raise InputError(f"unknown solver {name!r}: choose from {', '.join(SOLVER_NAMES)}")
    if name == "clarabel":
        return SOLVERS[name]
    return with_fallback(SOLVERS["ecos"], SOLVERS["clarabel"])


def with_fallback(first: Solver, second: Solver) -> Solver:
    """Return a solver that tries `second` when `first` fails or is missing."""

    def solve(program: ConicProgram) -> ConicResult:
        try:
            result = first(program)
        except (ImportError, RuntimeError, ValueError):
            return second(program)
        is_retried = result.outcome is SolverStatus.FAILED and program.most_iterations is None
        return second(program) if is_retried else result

    return solve
