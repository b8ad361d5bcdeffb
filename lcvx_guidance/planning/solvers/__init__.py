"""Solve one fixed-time problem, in a conic solver or by the dual simplex method."""

from lcvx_guidance.aliases import former_module

__getattr__ = former_module(__name__)
