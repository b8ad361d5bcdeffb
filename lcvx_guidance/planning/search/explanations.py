"""Say in one sentence what a search for the minimum time found and proved."""

import math

import numpy as np

from lcvx_guidance.planning.search.time_search import Search
from lcvx_guidance.planning.transcription.discretisation import radian_time

_WIDE_GAP = 1.01


def what_is_proved(search: Search) -> str:
    """Return how a feasible answer stands to its lower bound."""
    proved = f"no flight shorter than {search.lower_bound:.6g} s is feasible"
    if search.last.duration < _WIDE_GAP * search.lower_bound:
        return proved
    return f"{proved}; later times were only sampled{_advice(search)}"


def why_unreachable(search: Search) -> str:
    """Return what was searched, what was proved, and what is lacking."""
    last, bound = search.last, search.lower_bound
    searched = f"no flight of up to {last.duration:.4g} s reaches the target"
    if bound < last.duration:
        proved = f"proved up to {bound:.4g} s, and only sampled after that"
        return f"{searched} on this grid: {proved}{_advice(search)}"
    if math.isfinite(last.share):
        return f"{searched}: the longest would need {last.share:.3g} times full thrust"
    costate = last.multiplier @ last.target.H
    direction = (np.round(costate / np.abs(costate).max(), 3) + 0.0).tolist()
    return f"{searched}: no thruster can move the final state along {direction}"


def _advice(search: Search) -> str:
    """Return how many nodes would follow the dynamics, if the grid has fewer."""
    grid = search.last.grid
    wanted = max(20, math.ceil(2.0 * search.lower_bound / radian_time(grid.dynamics)))
    if grid.nodes >= wanted:
        return ""
    return f". The intervals are too long for these dynamics: raise nodes to {wanted} or more"
