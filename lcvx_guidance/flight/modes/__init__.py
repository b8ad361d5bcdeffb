"""Decide the phase: the operator's goal, go-arounds and contact."""
