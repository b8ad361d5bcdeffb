"""The adapter node, which drives a rig's valves."""
