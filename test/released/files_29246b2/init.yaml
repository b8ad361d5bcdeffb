# A docking scenario for lcvx_guidance. Units are SI, and a key that ends in _deg is in degrees.
# Edit it, then run `lcvx check`, `lcvx plan` and `lcvx simulate` on it.

dynamics:
  # A frame that is fixed to the station and spins at a constant rate [rad/s]. For a circular
  # orbit, write `model: clohessy_wiltshire` and `mean_motion: 0.00113` instead.
  model: rotating_frame
  angular_velocity: [0.0, 0.0, 0.02]

vehicle:
  mass: 20.0  # [kg]
  # Each thruster is off, or on between these two [N]. Make them equal for on/off valves.
  # Without a mass, give min_acceleration and max_acceleration. A thruster may have its own.
  min_force: 0.1
  max_force: 0.5
  max_active: 3  # How many thrusters may be on at once.
  # The direction in which each one pushes the vehicle, in the body frame. In full:
  #   - {name: aft left, direction: [1, 0, 0], position: [-0.1, 0.1, 0], max_force: 0.8}
  thrusters:
    - direction: [1, 0, 0]
    - direction: [-1, 0, 0]
    - direction: [0, 1, 0]
    - direction: [0, -1, 0]
    - direction: [0, 0, 1]
    - direction: [0, 0, -1]
  # The shortest pulse of a valve, and the shortest pause between two [s].
  # min_on_time: 0.0
  # min_off_time: 0.0
  # The docking probe's tip, from the centre of mass, in the body frame [m].
  # probe: [0.0, 0.0, 0.0]
  # With an inertia [kg m²] and each thruster's position [m], the thrusters also hold the attitude.
  # inertia: [0.3, 0.3, 0.3]

start:  # Of the centre of mass, in the station frame.
  position: [1.0, -0.5, 10.0]
  velocity: [0.0, 0.0, 0.0]

target:  # The port, and the velocity at contact, which gives the docking axis.
  position: [0.0, 0.0, 0.0]
  velocity: [0.0, 0.0, -0.02]

nodes: 100  # Equal intervals of constant thrust in a plan.

# The rest is optional. To change a setting, remove the # before it. null means the default.

objective:
  ## The flight time, or the terminal error. One of: time, error.
  # minimise: "time"
  ## Fixed flight time for `minimise: error`. Free by default. [s]
  # time: null
  ## Longest flight to consider. By default from the problem's scale. [s]
  # max_time: null
  ## Weight of each terminal equation in the error. Ones by default.
  # weights: null

docking:
  ## Direction of travel at contact. By default that of the target velocity or, if that is zero, the
  ## coordinate axis that points most nearly from the start to the target.
  # axis: null
  ## Speed at contact. By default the target velocity along the axis, or 0.01 if it is zero. [m/s]
  # closing_speed: null
  ## Quaternion x, y, z, w of the body at contact.
  # attitude: [0.0, 0.0, 0.0, 1.0]
  ## Largest distance from the port at contact. By default closing speed × 1 s. [m]
  # lateral_miss: null
  ## Slowest contact. By default 0.5 × closing speed. [m/s]
  # min_closing_speed: null
  ## Fastest contact. By default 1.5 × closing speed. [m/s]
  # max_closing_speed: null
  ## Largest sideways speed at contact. By default 0.5 × closing speed. [m/s]
  # lateral_speed: null
  ## Largest attitude error of a rigid body at contact. [°]
  # attitude_error_deg: 2.0
  ## Crossing the port's plane farther out misses the station. By default 100 × lateral_miss. [m]
  # station_radius: null

corridor:
  ## Half-angle of the cone. Required. [°]
  # half_angle_deg: 15
  ## Radius of the keep-out zone about the docking point. Required. [m]
  # range: 1
  ## The cone's radius at the port. By default docking.lateral_miss. [m]
  # mouth_radius: null
  ## Highest speed near the port. None by default. [m/s]
  # speed_limit: null
  ## Distance from the docking point within which the limit holds. By default the range. [m]
  # speed_limit_range: null

guidance:
  ## Start docking on the first valid estimate.
  # auto_start: true
  ## Rate of thruster commands. [Hz]
  # command_rate: 50.0
  ## How long a command stays valid. Default: 2.5 command periods, and at least 0.1 s. [s]
  # command_timeout: null
  ## Delay that the stamps do not show: from a command to its thrust, plus from a measurement to its
  ## stamp. [s]
  # hidden_latency: 0.0
  ## Rate of replanning. [Hz]
  # replan_rate: 10.0
  ## Intervals of the plans made in flight.
  # flight_nodes: 40
  ## Solver of the flight plans. One of: ecos, clarabel.
  # solver: "ecos"
  ## Share of thrust that plans leave unused. Default: 0.04, more for short flights, coarse valves,
  ## K = 1, and thrusters that also hold the attitude.
  # thrust_reserve: null
  ## Error of each thruster's strength before flight (1 sigma). Plans leave this unused too, until
  ## the thruster has been measured in flight.
  # thrust_uncertainty: 0.03
  ## Plan with enough reserve to lose any one thruster at any moment.
  # survive_dead_thruster: false
  ## Time constant of the feedback. Default: the square root of the allowed lateral miss over one
  ## thruster's acceleration, and at least 0.36 s and four shortest pulses. [s]
  # response_time: null
  ## Replanning stops this long before a plan ends. Default: four response times. [s]
  # terminal_time: null
  ## Time on the straight line into the port. Default: two response times, more for coarse valves
  ## and strong thrusters. [s]
  # closing_time: null
  ## Least distance from the port to the hold point. Default: a twentieth of the start's range, and
  ## at least 25 times the allowed lateral miss. [m]
  # hold_distance: null
  ## Failed approaches that are tried again before holding.
  # max_go_arounds: 3
  ## Silence after which estimates count as lost. Default: four of their periods, and at least 0.5
  ## s. [s]
  # estimate_timeout: null
  ## Time without estimates after which the valves close. Default: a generous guess of the time to
  ## stop at the hold point. [s]
  # dead_reckoning_limit: null
  ## Wait for a solve before the solver is restarted. Three such waits abort an approach. [s]
  # solve_timeout: 2.0

simulation:
  ## How often the state is measured. [Hz]
  # estimate_rate: 20.0
  ## How long after its stamp an estimate arrives. [s]
  # latency: 0.1
  ## White position noise at the port, 1σ per axis. [m]
  # position_noise: 0.002
  ## Position noise added per metre from the docking point. [m/m]
  # position_noise_per_range: 0.001
  ## White velocity noise at the port, 1σ per axis. [m/s]
  # velocity_noise: 0.0005
  ## Velocity noise added per metre from the docking point. [1/s]
  # velocity_noise_per_range: 2e-05
  ## A rigid body's attitude noise, 1σ per axis. [°]
  # attitude_noise_deg: 0.1
  ## A rigid body's rate noise, 1σ per axis. [°/s]
  # rate_noise_deg: 0.2
  ## Each thruster's gain is uniform in 1 ± this.
  # gain_error: 0.03
  ## Each thruster's pointing error, 1σ per axis. [°]
  # misalignment_deg: 0.5
  ## With the vehicle's mass, gives propellant use in kg as well as m/s. [s]
  # specific_impulse: null
  ## The body's (x, y, z, w) quaternion at the start; only a rigid body turns from it. By default
  ## the docking attitude.
  # start_attitude: null
  ## A rigid body's rate against the station frame at the start, in body axes. [rad/s]
  # start_angular_velocity: [0.0, 0.0, 0.0]
  ## When to give up a flight. By default six minimum times and two minutes. [s]
  # time_limit: null
  ## One corner of the box of a campaign's starts. By default the box spans 0.4 to 1.2 times the way
  ## from the port to the start, and ±8% of it across. [m]
  # start_position_low: null
  ## The opposite corner of that box. [m]
  # start_position_high: null
  ## A campaign's start velocity varies by ± this per axis. By default 5% of √(ρ2 × the start's
  ## distance). [m/s]
  # start_velocity_dispersion: null
  ## A campaign turns the start attitude by ± this. By default 20° for a rigid body that starts at
  ## the docking attitude, 5° for one given a start_attitude, and otherwise 0. [°]
  # start_heading_dispersion_deg: null

rig:
  ## Read nav_msgs/Odometry on `odometry`, or geometry_msgs/PoseStamped on `pose`. One of: odometry,
  ## pose.
  # input: "odometry"
  ## Whether the chaser is measured relative to the station, or in an inertial world frame. One of:
  ## station, world.
  # frame: "station"
  ## The frame_id of the station frame.
  # station_frame: "station"
  ## The frame_id of the world frame.
  # world_frame: "world"
  ## The axes of an odometry's twist: the child frame's, or those of its header's frame. `none`
  ## ignores the twist and filters the poses. One of: child, world, none.
  # twist: "child"
  ## The centre of mass, from the point that is measured, in body axes. [m]
  # centre_of_mass: [0.0, 0.0, 0.0]
  ## In the world frame: the station turns as the scenario says, or is measured on
  ## `station_odometry` (`station_pose` for pose input). One of: scenario, topic.
  # station_motion: "scenario"
  ## The unmeasured station's origin in the world. [m]
  # station_position: [0.0, 0.0, 0.0]
  ## The unmeasured station's attitude in the world at `station_epoch`, as x, y, z, w.
  # station_attitude: [0.0, 0.0, 0.0, 1.0]
  ## The stamp at which the station has `station_attitude`. [s]
  # station_epoch: 0.0
  ## The longest gap between the stamps of a chaser and a station measurement. [s]
  # station_timeout: 0.5
  ## For the velocity filter: noise of a measured position, 1σ. [m]
  # position_noise: 0.001
  ## For the velocity filter: noise of a measured attitude, 1σ. [rad]
  # attitude_noise: 0.003
  ## What the adapter publishes, and the name of its topic. One of: duty_cycles, on_times,
  ## actuators.
  # output: "duty_cycles"
  ## The output channel of each thruster, from 0. By default, the thrusters' own order.
  # channels: null
  ## The length of the output. By default, just enough for `channels`.
  # channel_count: null
