# The state of the flight law. A figure that does not apply at present is NaN.
std_msgs/Header header

# One of the phases in docs/flight.md, in lower case.
string phase

# Until contact or, in a retreat, until the hold point [s].
float64 time_to_go

# The share of full thrust that the plan needs. The rest is margin.
float64 thrust_share

# What the last solve took [s].
float64 solve_time

# How old the newest accepted estimate is [s].
float64 estimate_age

# Solves that were not ready when they were due.
uint32 deadline_misses

# The sum of all thrusters' impulses per unit mass, a measure of propellant [m/s].
float64 delta_v

# How often any valve has opened.
uint32 valve_cycles

# Those reported failed, or found dead or stuck open, counted from 0.
uint32[] failed_thrusters
