"""Measure a rig's wiring, axes, thrust and delay from how it answers its valves."""
