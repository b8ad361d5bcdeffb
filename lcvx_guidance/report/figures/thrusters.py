"""What each thruster does over a plan, one lane a thruster."""

from typing import TypeVar

import numpy as np
from matplotlib.axes import Axes

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.planning.plan import Plan
from lcvx_guidance.report.figures.canvas import BLUE, GREY, INK, ORANGE, PALE, tidy_axes

Level = TypeVar("Level", float, FloatArray)

_LANE_HEIGHT = 0.72  # Of the distance between lanes.
_MOST_LABELS = 32
_NEGLIGIBLE = 1e-6  # Gains this far below the largest are rounding noise.
_NO_BURN = 1e-4  # Of the whole Δv, in one interval.
_LEAST_HEIGHT, _LEAST_LABELLED = 0.08, 0.03  # Of the largest burn.
_LABEL_WIDTH = 0.06  # Of the flight time.


def draw_magnitudes(axes: Axes, plan: Plan) -> None:
    """Draw each thruster's magnitude against its ρ1 and ρ2."""
    lowest = plan.vehicle.min_accelerations / plan.vehicle.max_accelerations
    for index, shares in enumerate(plan.shares.T):
        axes.stairs(
            _lane(index, shares), plan.times, baseline=_lane(index, 0.0), fill=True, color=BLUE
        )
        axes.axhline(_lane(index, 1.0), color=GREY, linewidth=0.7, linestyle="--", label="ρ2")
        axes.axhline(_lane(index, lowest[index]), color=ORANGE, linewidth=0.7, label="ρ1")
    _finish_lanes(axes, plan, "Magnitude of each thruster", legend_entries=2)


def draw_burns(axes: Axes, plan: Plan) -> None:
    """Draw each burn as high as its Δv, so that one of a second shows in a flight of hours."""
    impulses = np.linalg.norm(plan.inputs, axis=2) * np.diff(plan.times)[:, None]
    is_on = impulses > _NO_BURN * impulses.sum()
    burns = []
    for index, firing in enumerate(is_on.T):
        for first, last in np.flatnonzero(np.diff(np.pad(firing, 1))).reshape(-1, 2):
            burns.append((impulses[first:last, index].sum(), index, *plan.times[[first, last]]))
    burns.sort(reverse=True)
    labelled: list[tuple[int, float]] = []
    for delta_v, index, begin, end in burns:
        floor, top = _lane(index, 0.0), _lane(index, max(delta_v / burns[0][0], _LEAST_HEIGHT))
        axes.fill_between([begin, end], floor, top, color=BLUE, linewidth=1.5, clip_on=False)
        share = (begin + end) / 2 / plan.time_of_flight
        crowded = any(lane == index and abs(at - share) < _LABEL_WIDTH for lane, at in labelled)
        if delta_v > _LEAST_LABELLED * burns[0][0] and not crowded:
            labelled.append((index, share))
            edge, shift, side = (end, 4, "left") if share < 0.5 else (begin, -4, "right")
            note = axes.annotate(
                f"{delta_v:.3g}", (edge, _lane(index, 0.45)), (shift, 0), "data", "offset points"
            )
            note.set(ha=side, va="bottom", fontsize=8, color=INK)
    for index in range(len(is_on.T)):
        axes.axhline(_lane(index, 0.0), color=PALE, linewidth=0.8, zorder=0)
    _finish_lanes(axes, plan, "Burns, with their Δv [m/s]", legend_entries=0)


def draw_gains(axes: Axes, plan: Plan) -> None:
    """Draw each thruster's gain against the level that parts the K largest from the rest."""
    gains = np.maximum(plan.gains, 0.0)
    gains /= np.maximum(gains.max(axis=1, keepdims=True), _NEGLIGIBLE * (gains.max() or 1.0))
    K, middles = plan.vehicle.max_active, (plan.times[:-1] + plan.times[1:]) / 2
    ranked = -np.sort(-np.pad(gains, ((0, 0), (0, 1))), axis=1)
    threshold = ranked[:, K - 1 : K + 1].mean(axis=1)
    for index, shares in enumerate(plan.shares.T):
        on, off = _lane(index, shares), _lane(index, 0.0)
        axes.stairs(on, plan.times, baseline=off, fill=True, color=BLUE, alpha=0.2, label="on")
        axes.plot(middles, _lane(index, gains[:, index]), color=INK, linewidth=1.2, label="gain")
        axes.plot(
            middles,
            _lane(index, threshold),
            color=ORANGE,
            linewidth=0.8,
            label=f"top-{K} cut-off",
        )
    _finish_lanes(axes, plan, "Gain, over the largest", legend_entries=3)


def _lane(index: int, level: Level) -> Level:
    """Return the height in a thruster's lane of a level from zero to one."""
    return -index + _LANE_HEIGHT * (level - 0.5)


def _finish_lanes(axes: Axes, plan: Plan, title: str, legend_entries: int) -> None:
    count = len(plan.vehicle.thrusters)
    labelled = range(0, count, 1 + (count - 1) // _MOST_LABELS)
    labels = [plan.vehicle.label(index) for index in labelled]
    axes.set_yticks([-index for index in labelled], labels, parse_math=False)
    axes.set(xlim=(0.0, plan.time_of_flight or 1.0), ylim=(0.4 - count, 0.6))
    axes.set_ylabel("thruster", color=INK)
    handles = axes.get_legend_handles_labels()[0][:legend_entries]
    if handles:
        axes.legend(
            handles=handles,
            ncols=legend_entries,
            frameon=False,
            fontsize=9,
            loc="lower right",
            bbox_to_anchor=(1.0, 0.99),
            borderpad=0,
            borderaxespad=0.3,
        )
    tidy_axes(axes, "", "time [s]")
    axes.set_title(title, color=INK, fontsize=11, loc="left")
