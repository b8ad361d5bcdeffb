"""Generate a Gazebo world, and what connects it to guidance, from a scenario."""
