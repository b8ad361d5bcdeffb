# A table that docks in a dozen seconds, at rates low enough for a flight to cost little.
dynamics: {model: rotating_frame, angular_velocity: [0, 0, 0]}
vehicle:
  max_active: 2
  min_acceleration: 0.02
  max_acceleration: 0.08
  thrusters:
  - direction: [1.0, 0.0, 0.0]
  - direction: [-1.0, 0.0, 0.0]
  - direction: [0.0, 1.0, 0.0]
  - direction: [0.0, -1.0, 0.0]
start:
  position: [2.0, 1.0, 0.0]
  velocity: [0.0, 0.0, 0.0]
target:
  position: [0.0, 0.0, 0.0]
  velocity: [-0.01, 0.0, 0.0]
nodes: 50
guidance: {command_rate: 20, replan_rate: 2}
