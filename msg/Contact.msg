# The figures of the probe's first crossing of the port's plane.

# Whether they are all within the scenario's contact limits.
bool docked

# Since the goal was accepted or, from the simulator, since the start of the flight [s].
float64 time

# [m]
float64 lateral_miss

# [m/s]
float64 closing_speed

# [m/s]
float64 lateral_speed

# NaN if the body does not turn [rad].
float64 attitude_error
