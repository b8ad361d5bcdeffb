"""The `objective` section."""

from dataclasses import dataclass
from typing import Literal

from lcvx_guidance.model.reader.declared import read_declared
from lcvx_guidance.model.reader.entry import Entry
from lcvx_guidance.model.settings import setting
from lcvx_guidance.model.target import Objective, Target


@dataclass(frozen=True)
class ObjectiveSection:
    """What a plan minimises."""

    minimise: Literal["time", "fuel", "error"] = setting(
        str,
        "time",
        "The flight time, the Δv, or the terminal error.",
        choices=("time", "fuel", "error"),
    )
    time: float | None = setting(
        float,
        None,
        "Fixed flight time for `minimise: fuel` or `error`. Free by default.",
        "s",
        low=1e-6,
    )
    max_time: float | None = setting(
        float,
        None,
        "Longest flight to consider. By default from the problem's scale; `minimise: fuel` needs "
        "this or `time`.",
        "s",
        low=1e-6,
    )
    weights: tuple[float, ...] | None = setting(
        tuple, None, "Weight of each terminal equation in the error. Ones by default.", low=1e-12
    )
    max_delta_v: float | None = setting(
        float,
        None,
        "With `minimise: time`, the most Δv that a flight, or each leg of one, may spend.",
        "m/s",
        low=1e-12,
    )


def read_objective(entry: Entry, target: Target) -> Objective:
    """Return what to minimise."""
    section = read_declared(entry, ObjectiveSection)
    if section.time is not None and section.minimise == "time":
        mend = "Set `minimise: fuel` or `minimise: error`, or use max_time to bound the search"
        raise entry["time"].error("fixes the flight time that is to be minimised", mend)
    if section.time and section.max_time and section.time > section.max_time:
        raise entry["time"].error("is longer than max_time", "Remove one of the two")
    if section.minimise == "fuel" and not (section.time or section.max_time):
        problem = "is fuel, which needs a limit on the time: a slower flight is usually cheaper"
        mend = "Give `time` to arrive then, or `max_time` for the best time up to then"
        raise entry["minimise"].error(problem, mend)
    if section.max_delta_v is not None and section.minimise != "time":
        problem = f"is a budget for the fastest flight, but `minimise` is {section.minimise}"
        raise entry["max_delta_v"].error(problem, "Remove it, or set `minimise: time`")
    weights = None if section.weights is None else entry["weights"].vector(len(target.b))
    return Objective(section.minimise, section.time, section.max_time, weights, section.max_delta_v)
