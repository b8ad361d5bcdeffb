"""State one fixed-time problem: the grid, the thrusters and their scaling."""
