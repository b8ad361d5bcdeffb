# In lockstep, the simulator's request for one command. It waits for a command with this stamp.
builtin_interfaces/Time stamp

# The stamp of the newest odometry sent so far, or zero. Topics can overtake each other,
# so guidance holds its answer until it has that message.
builtin_interfaces/Time newest_estimate
