"""Whatever the core is handed, it answers, gives up or raises. It never crashes or hangs."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from planned import reference

from lcvx_guidance import load_scenario
from lcvx_guidance.model.fundamental import fundamental_of
from lcvx_guidance.planning.solvers import _core
from lcvx_guidance.planning.transcription.thrusters import Thrusters

SET_UP = ("set_dynamics", "set_target", "set_thrusters")


def calls_for(name, nodes=8):
    """Return a core that is set up, and good arguments for each of its methods."""
    scenario = reference(name)
    dynamics, target, thrusters = scenario.dynamics, scenario.target, Thrusters(scenario.vehicle, 3)
    count, (counts, table) = thrusters.count, thrusters.cone_table
    shapes = 6, 6, (nodes, 3), (nodes, count), (nodes, count), (nodes, count, 3), (nodes + 1, 6)
    answer, start, guess = tuple(map(np.zeros, shapes)), scenario.start, -np.eye(6)[2]
    varying, now = fundamental_of(load_scenario("envisat").dynamics)
    varying.cover(300.0)
    series = varying.forward, varying.backward, varying.pushed
    calls = {
        "set_table": [*varying.forward.shape[:2], now, [0.0] * 3, varying.breaks, *series],
        "set_dynamics": [dynamics.A, dynamics.B, dynamics.w],
        "set_target": [target.H, target.b, target.state],
        "set_thrusters": [thrusters.strengths, thrusters.fixed_pushes, counts, table],
        "solve": [start, 200.0, guess, False, answer],
        "fastest_near": [start, 170.0, 1.0, -0.01, guess, 1e-4, answer],
        "prove": [start, 100.0, guess, 0.0, 0.1, 0.0],
    }
    core = _core.Core(6, 3, 6, nodes, count, thrusters.max_active, len(table))
    for method in SET_UP:
        getattr(core, method)(*calls[method])
    return core, calls


def spoilt(arguments, spoil):
    """Yield the arguments with each array in turn spoilt, those in the answer too."""
    for index, argument in enumerate(arguments):
        if isinstance(argument, tuple):
            others = map(tuple, spoilt(argument, spoil))
        else:
            others = [spoil(argument)] if isinstance(argument, np.ndarray) else []
        yield from ([*arguments[:index], other, *arguments[index + 1 :]] for other in others)


def with_last(value):
    def spoil(array):
        array = array.astype(float)
        array.flat[-1] = value
        return array

    return spoil


@pytest.mark.parametrize(
    "spoil",
    [
        lambda array: array[:-1],
        lambda array: array[None],
        lambda array: array.astype(np.float32),
        lambda array: array.repeat(2, axis=-1)[..., ::2],
        lambda array: array.tolist(),
    ],
    ids=["short", "dimensions", "type", "strided", "list"],
)
def test_an_array_of_the_wrong_form_raises(spoil):
    core, calls = calls_for("gimballed")
    for method, arguments in calls.items():
        for wrong in spoilt(arguments, spoil):
            with pytest.raises((TypeError, ValueError, BufferError)):
                getattr(core, method)(*wrong)
    assert core.solve(*calls["solve"])[0] == _core.LCVX_SOLVED


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("method", [*SET_UP, "solve", "fastest_near", "prove"])
def test_a_number_that_is_not_finite_raises(method, value):
    core, calls = calls_for("gimballed")
    given = [item for item in calls[method] if not isinstance(item, tuple)]
    cases = list(spoilt(given, with_last(value)))
    for index in (index for index, item in enumerate(given) if isinstance(item, float)):
        cases.append([*given[:index], value, *given[index + 1 :]])
    for wrong in cases:
        with pytest.raises((TypeError, ValueError)):
            getattr(core, method)(*wrong, *calls[method][len(given) :])


def test_a_core_that_is_not_set_up_refuses_to_solve():
    core, calls = calls_for("station")
    with pytest.raises(ValueError, match="not finite"):
        core.set_dynamics(*next(spoilt(calls["set_dynamics"], with_last(np.nan))))
    for unready in (core, _core.Core(6, 3, 6, 8, 12, 4, 0)):
        for method in ("solve", "fastest_near", "prove"):
            with pytest.raises(ValueError, match="not set"):
                getattr(unready, method)(*calls[method])


@pytest.mark.parametrize("index", range(7))
@pytest.mark.parametrize("size", [-1, 2**31 - 1])
def test_sizes_out_of_range_raise(index, size):
    sizes = [6, 3, 6, 8, 12, 4, 0]
    sizes[index] = size
    with pytest.raises(ValueError, match="at most"):
        _core.Core(*sizes)


@pytest.mark.parametrize("count", [-1, 50, 2**31 - 1])
def test_cones_that_do_not_fit_their_table_raise(count):
    core, calls = calls_for("gimballed")
    strengths, pushes, counts, table = calls["set_thrusters"]
    with pytest.raises(ValueError, match="out of range"):
        core.set_thrusters(strengths, pushes, np.full_like(counts, count), table)


@pytest.mark.parametrize("name", ["station", "gimballed", "planar"])
@pytest.mark.parametrize("is_varying", [False, True])
def test_absurd_numbers_end_and_leave_the_core_usable(name, is_varying):
    (core, calls), rng = calls_for(name, nodes=100), np.random.default_rng(0)
    expected = core.solve(*calls["solve"])[2]

    def absurd(item):
        if isinstance(item, tuple) or np.asarray(item).dtype != float:
            return item
        factor = rng.choice([1.0] * 12 + [0.0, 1e-300, 1e-30, 1e-9, 1e9, 1e30, 1e150])
        return [factor * part for part in item] if isinstance(item, list) else factor * item

    for _ in range(30):
        for method, arguments in calls.items():
            if method != ("set_dynamics" if is_varying else "set_table"):
                with contextlib.suppress(ValueError):
                    getattr(core, method)(*map(absurd, arguments))
    for method in SET_UP:
        getattr(core, method)(*calls[method])
    assert core.solve(*calls["solve"])[2] == pytest.approx(expected, rel=1e-6)


def test_other_threads_run_during_a_solve_but_may_not_share_the_core():
    core, calls = calls_for("station", nodes=5000)
    refused = threading.Event()

    def solve():
        for _ in range(2000):
            try:
                core.solve(*calls["solve"])
            except RuntimeError:
                refused.set()
            if refused.is_set():
                return

    with ThreadPoolExecutor(2) as pool:
        for run in [pool.submit(solve), pool.submit(solve)]:
            run.result()
    assert refused.is_set()
