"""The scenario's `rig` section: how a rig gives estimates and takes commands."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RigSettings:
    """Settings of how a rig gives estimates and takes commands."""
