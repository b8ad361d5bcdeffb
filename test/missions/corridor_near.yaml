# The published docking example, with an approach corridor and a speed limit near the port.
dynamics:
  model: rotating_frame
  angular_velocity: [0.0, 0.0, 0.10471975512]
vehicle:
  max_active: 4
  min_acceleration: 0.001
  max_acceleration: 0.01
  thrusters:
  - direction: [0.49240388, -0.64278761, 0.58682409]
  - direction: [0.49240388, 0.64278761, 0.58682409]
  - direction: [-0.49240388, 0.64278761, 0.58682409]
  - direction: [-0.49240388, -0.64278761, 0.58682409]
  - direction: [0.4330127, -0.5, -0.75]
  - direction: [0.4330127, 0.5, -0.75]
  - direction: [-0.4330127, 0.5, -0.75]
  - direction: [-0.4330127, -0.5, -0.75]
  - direction: [0.0, -1.0, 0.0]
  - direction: [0.0, 1.0, 0.0]
  - direction: [1.0, 0.0, 0.0]
  - direction: [-1.0, 0.0, 0.0]
start:
  position: [1.0, 1.0, 25.0]
  velocity: [0.0, 0.0, 0.0]
target:
  position: [0.0, 0.0, 0.0]
  velocity: [0.0, 0.0, -0.01]
nodes: 300
corridor:
  half_angle_deg: 10.0
  range: 10.0              # Within 10 m of the port, everything outside the cone is kept out of.
  speed_limit: 0.25
  speed_limit_range: 1.0
