"""The node that calibrates a rig."""
