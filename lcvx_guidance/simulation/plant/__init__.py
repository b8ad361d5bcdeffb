"""The true vehicle: its motion, thrusters and sensor."""

from lcvx_guidance.aliases import former_module

__getattr__ = former_module(__name__)
