# A target that tumbles so fast that its port can be matched only at times.
dynamics: {model: tumbling, inertia: [100, 160, 200], angular_velocity: [0.01, 0.11, 0.02]}
vehicle:
  max_active: 3
  min_acceleration: 0.002
  max_acceleration: 0.02
  thrusters:
  - direction: [1, 0, 0]
  - direction: [-1, 0, 0]
  - direction: [0, 1, 0]
  - direction: [0, -1, 0]
  - direction: [0, 0, 1]
  - direction: [0, 0, -1]
start: {position: [0, 0, -9], velocity: [0.99, -0.09, 0]}
target: {position: [0, 0, -2], velocity: [0, 0, 0.03]}
nodes: 60
docking: {lateral_miss: 0.05, station_radius: 1}
guidance: {command_rate: 10, replan_rate: 2, solver: simplex}
simulation: {estimate_rate: 10}
corridor: {half_angle_deg: 45, range: 1.0}
