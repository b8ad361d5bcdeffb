"""Pictures of plans. Importing this needs matplotlib, from the `plot` extra."""

import importlib.util

from lcvx_guidance.errors import MissingDependencyError

if importlib.util.find_spec("matplotlib") is None:
    raise MissingDependencyError(
        'Figures need matplotlib. Install it with `pip install ".[plot]"` in the checkout.'
    )
