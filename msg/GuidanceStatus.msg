# The state of the flight law. A figure that is not known yet is NaN.
std_msgs/Header header

string phase

# Until the committed arrival [s].
float64 time_to_go

# The share of full thrust that the plan needs. The rest is margin.
float64 thrust_share

# How long the last solve took [s].
float64 solve_time

# How old the newest accepted estimate is [s].
float64 estimate_age

# How many solves have come back late or not at all.
uint32 deadline_misses
