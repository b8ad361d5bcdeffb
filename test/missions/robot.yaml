# The air-bearing robot of docs/your-vehicle.md.
dynamics:
  model: rotating_frame
  angular_velocity: [0.0, 0.0, 0.0]  # The station stands still.
vehicle:
  mass: 16.0
  inertia: [0.2, 0.2, 0.2]
  min_force: 0.6  # Equal to max_force: on/off valves.
  max_force: 0.6
  max_active: 4
  probe: [0.25, 0.0, 0.0]
  thrusters:
    - {direction: [1, 0, 0], position: [-0.1, 0.1, 0]}
    - {direction: [1, 0, 0], position: [-0.1, -0.1, 0]}
    - {direction: [-1, 0, 0], position: [0.1, 0.1, 0]}
    - {direction: [-1, 0, 0], position: [0.1, -0.1, 0]}
    - {direction: [0, 1, 0], position: [0.1, -0.1, 0]}
    - {direction: [0, 1, 0], position: [-0.1, -0.1, 0]}
    - {direction: [0, -1, 0], position: [0.1, 0.1, 0]}
    - {direction: [0, -1, 0], position: [-0.1, 0.1, 0]}
start:
  position: [-2.0, 0.6, 0.0]
  velocity: [0.0, 0.0, 0.0]
target:  # The port, and the velocity at contact.
  position: [0.0, 0.0, 0.0]
  velocity: [0.02, 0.0, 0.0]
nodes: 100
docking:  # What the mechanism can take.
  lateral_miss: 0.02
  lateral_speed: 0.02
guidance:
  command_rate: 10  # What the valves can follow.
  auto_start: false  # Wait for an operator.
