"""Pictures of plans. Importing this needs matplotlib, from the `plot` extra."""

from lcvx_guidance.errors import needs_extra

with needs_extra("plot", "Drawing"):
    import matplotlib  # noqa: F401
