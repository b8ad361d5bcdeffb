"""The scenario's `guidance` section: the flight law."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GuidanceSettings:
    """Settings of the flight law."""
