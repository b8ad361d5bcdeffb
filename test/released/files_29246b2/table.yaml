# A short docking on an air table, with a key from each optional section.
dynamics: {model: rotating_frame, angular_velocity: [0, 0, 0]}
vehicle:
  max_active: 2
  mass: 10
  min_force: 0.2
  max_force: 0.8
  thrusters:
  - direction: [1, 0, 0]
  - direction: [-1, 0, 0]
  - direction: [0, 1, 0]
  - direction: [0, -1, 0]
start: {position: [0.6, 0.05, 0], velocity: [0, 0, 0]}
target: {position: [0, 0, 0], velocity: [-0.02, 0, 0]}
nodes: 20
docking: {lateral_miss: 0.02}
corridor: {half_angle_deg: 30, range: 0.2}
guidance: {command_rate: 20, replan_rate: 5}
simulation: {latency: 0.05, specific_impulse: 60, time_limit: 40}
rig: {twist: world}
