# A made-up Mars lander, as a general linear model: it can be planned and checked, not docked.
# The state is position and velocity, with z up. Nothing keeps the path above the ground.
dynamics:
  model: linear
  A:
  - [0, 0, 0, 1, 0, 0]
  - [0, 0, 0, 0, 1, 0]
  - [0, 0, 0, 0, 0, 1]
  - [0, 0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0, 0]
  B: [[0, 0, 0], [0, 0, 0], [0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
  w: [0, 0, 0, 0, 0, -3.71]
vehicle:
  mass: 1900
  max_active: 1
  min_force: 4000
  max_force: 13000
  thrusters:
  - name: engine  # Steers within a square pyramid of 30° about the vertical.
    facets: [[1, 0, -0.577], [-1, 0, -0.577], [0, 1, -0.577], [0, -1, -0.577]]
start:
  state: [-900, 300, 1500, 20, 5, -60]
target:
  state: [0, 0, 0, 0, 0, -0.75]
nodes: 60
