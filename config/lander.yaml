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
  max_active: 3
  min_force: 1500
  max_force: 4500
  thrusters:
  - name: main  # Steers within a square pyramid of 15° about the vertical.
    facets: [[1, 0, -0.268], [-1, 0, -0.268], [0, 1, -0.268], [0, -1, -0.268]]
  - {name: east, direction: [0.5, 0, 0.866]}
  - {name: north, direction: [0, 0.5, 0.866]}
  - {name: west, direction: [-0.5, 0, 0.866]}
  - {name: south, direction: [0, -0.5, 0.866]}
start:
  state: [-400, 150, 1500, 20, 5, -60]
target:
  state: [0, 0, 0, 0, 0, -0.75]
nodes: 60
