# What guidance has found out about the vehicle and its sensor. NaN before the first estimate.
std_msgs/Header header

# The thrusters' real strength over the stated one, common to all, and its 1-sigma uncertainty.
float64 thrust_scale
float64 thrust_scale_sigma

# From a command to its thrust, plus from a measurement to its stamp [s].
float64 delay
float64 delay_sigma

# The size of the acceleration with every valve shut, as from a table's tilt [m/s^2].
float64 stray_acceleration

# The station frame's real rate over the stated one.
float64 spin_scale

# The sensor's white noise on its worst axis, 1 sigma [m] and [m/s].
float64 position_noise
float64 velocity_noise
