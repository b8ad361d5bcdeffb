"""Decide where to fly: plans, hold points and the escape guard."""
