"""Write docs/settings.md from the declarations: python docs/generate_settings.py"""

import inspect
import json
import math
from pathlib import Path

from lcvx_guidance.files import write_atomically
from lcvx_guidance.model.reader.template import DECLARED_SECTIONS
from lcvx_guidance.model.settings import Declaration, declarations

PAGE = Path(__file__).with_name("settings.md")
INTRODUCTION = """\
# Settings

The optional sections of a [scenario file](scenario.md). Where the default is blank, the
description says what applies. `python docs/generate_settings.py` writes this page from the
declarations in the code.
"""


def allowed(declaration: Declaration) -> str:
    """Return the values that a setting takes, in a few words."""
    if declaration.choices:
        return ", ".join(f"`{choice}`" for choice in declaration.choices)
    kinds = {bool: "true or false", str: "text", int: "integer", float: ""}
    kind = kinds.get(declaration.kind, f"{declaration.length or 'a list of'} numbers")
    low, high = declaration.low, declaration.high
    if math.isfinite(high):
        span = f"{low:g} to {high:g}" if math.isfinite(low) else f"≤ {high:g}"
    else:
        span = f"≥ {low:g}" if math.isfinite(low) else ""
    return ", ".join(filter(None, (kind, span))) or "number"


def page() -> str:
    """Return the page as Markdown."""
    lines = [INTRODUCTION]
    for name, section in DECLARED_SECTIONS.items():
        lines += [f"## `{name}`\n", f"{inspect.getdoc(section)}\n"]
        lines += ["| Key | Default | Unit | Allowed | Description |", "|---|---|---|---|---|"]
        for key, item in declarations(section).items():
            default = "" if item.default is None else f"`{json.dumps(item.default)}`"
            cells = f"`{key}`", default, item.unit, allowed(item), item.description
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    write_atomically(PAGE, page())
