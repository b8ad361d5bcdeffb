"""The `constraints` section. Each kind reads its own entry."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from lcvx_guidance.model.arrays import FloatArray
from lcvx_guidance.model.constraints import keep_in, keep_out, passive_safety, speed
from lcvx_guidance.model.constraints.base import Context, PathConstraint
from lcvx_guidance.model.reader.entry import Entry

# In the order read, so that a kind can build on those above it.
KINDS: dict[str, Callable[[Entry, Context], list[PathConstraint]]] = {
    "speed": speed.read,
    "keep_out": keep_out.read,
    "keep_in": keep_in.read,
    "passive_safety": passive_safety.read,
}
_ROUNDING = 1e-9  # A place that is typed on a boundary is on it.


def read_constraints(entry: Entry, context: Context) -> tuple[PathConstraint, ...]:
    """Return every constraint of the section."""
    entry.allow(KINDS)
    for key, read in KINDS.items():
        if entry[key].given and entry[key].node.value != []:
            context = replace(context, earlier=(*context.earlier, *read(entry[key], context)))
    return context.earlier


def refuse_breach(
    entry: Entry, state: FloatArray, constraints: Iterable[PathConstraint], time: float = 0.0
) -> None:
    """Refuse a state that the flight must pass through, if it breaks a constraint."""
    for constraint in constraints:
        if constraint.margin(state, time) < -_ROUNDING:
            raise entry.error(*constraint.objection(state))
