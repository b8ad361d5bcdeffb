"""Say in one sentence what a search found and proved."""

import math

import numpy as np

from lcvx_guidance.planning.search.time_search import Search
from lcvx_guidance.planning.transcription.discretisation import radian_time
from lcvx_guidance.planning.transcription.manoeuvre import Manoeuvre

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
    return f"{searched}: {_what_is_stuck(last)}"


def what_fuel_is_proved(found: Manoeuvre) -> str:
    """Return how a least-fuel answer stands to its dual bound."""
    if found.delta_v_bound is None:
        return "the cheapest of the flights that only just arrive at this time"
    return f"no flight on this grid arrives at this time on less than {found.delta_v_bound:.6g} m/s"


def why_not_then(needed: Manoeuvre) -> str:
    """Return what a flight time lacks, from its least-thrust manoeuvre."""
    arrives = f"no flight arrives in {needed.duration:.6g} s"
    if math.isfinite(needed.share):
        return f"{arrives}: that would need {rounded_up(needed.share)} times full thrust"
    return f"{arrives}: {_what_is_stuck(needed)}"


def why_over_budget(budget: float, longest: float, cheapest: Manoeuvre) -> str:
    """Return the budget that would have been enough."""
    return (
        f"no flight of up to {longest:.4g} s was found within {budget:.6g} m/s. The cheapest "
        f"takes {cheapest.duration:.5g} s: raise max_delta_v to {rounded_up(cheapest.delta_v)}"
    )


def rounded_up(value: float) -> str:
    """Return a positive figure to four digits, never below its value, so that it would work."""
    step = 10.0 ** (math.floor(math.log10(value)) - 3)
    return f"{math.ceil(value * (1.0 + 1e-6) / step) * step:.10g}"


def _what_is_stuck(manoeuvre: Manoeuvre) -> str:
    costate = manoeuvre.multiplier @ manoeuvre.target.H
    direction = (np.round(costate / np.abs(costate).max(), 3) + 0.0).tolist()
    return f"no thruster can move the final state along {direction}"


def _advice(search: Search) -> str:
    """Return how many nodes would follow the dynamics, if the grid has fewer."""
    grid = search.last.grid
    wanted = max(20, math.ceil(2.0 * search.lower_bound / radian_time(grid.dynamics)))
    if grid.nodes >= wanted:
        return ""
    return f". The intervals are too long for these dynamics: raise nodes to {wanted} or more"
