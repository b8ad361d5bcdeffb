"""The faults that a simulated flight can be given."""

from lcvx_guidance.aliases import former_module

__getattr__ = former_module(__name__)
