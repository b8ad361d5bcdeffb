# KTH ATMOS with its real geometry: the same eight valves move it and turn it, at 10 Hz.
# Figures from DISCOWER/px4-mpc and PX4's 70000_atmos airframe. PX4's y axis points right and
# ROS's points left, so every y here has the opposite sign. T1 to T8 are PX4's numbers.
dynamics:
  model: rotating_frame
  angular_velocity: [0.0, 0.0, 0.0]
vehicle:
  max_active: 4
  mass: 17.8
  inertia: [0.315, 0.315, 0.315]  # Only the last matters on a table.
  min_force: 1.5
  max_force: 1.5
  thrusters:
  - {name: T1, direction: [1.0, 0.0, 0.0], position: [-0.12, 0.12, 0.0]}
  - {name: T2, direction: [-1.0, 0.0, 0.0], position: [0.12, 0.12, 0.0]}
  - {name: T3, direction: [1.0, 0.0, 0.0], position: [-0.12, -0.12, 0.0]}
  - {name: T4, direction: [-1.0, 0.0, 0.0], position: [0.12, -0.12, 0.0]}
  - {name: T5, direction: [0.0, -1.0, 0.0], position: [0.12, 0.12, 0.0]}
  - {name: T6, direction: [0.0, 1.0, 0.0], position: [0.12, -0.12, 0.0]}
  - {name: T7, direction: [0.0, -1.0, 0.0], position: [-0.12, 0.12, 0.0]}
  - {name: T8, direction: [0.0, 1.0, 0.0], position: [-0.12, -0.12, 0.0]}
start:
  position: [2.5, -1.0, 0.0]
  velocity: [0.0, 0.0, 0.0]
target:
  position: [0.0, 0.0, 0.0]
  velocity: [-0.02, 0.0, 0.0]
nodes: 100
docking:
  lateral_miss: 0.02
  attitude_error_deg: 2.0
guidance:
  command_rate: 10.0
simulation:
  start_attitude: [0.0, 0.0, 0.17364818, 0.98480775]  # A heading error of 20°.
