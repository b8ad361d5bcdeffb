"""Screen the estimates, and learn the vehicle's state and thrusters from them."""

from lcvx_guidance.aliases import former_module

__getattr__ = former_module(__name__)
