# What every valve does from header.stamp on. Arrays follow the scenario's order of thrusters.
std_msgs/Header header

# At most the scenario's max_active are true.
bool[] on

# Between the thruster's least and greatest acceleration when on, and zero when off [m/s^2].
float64[] acceleration

# The unit direction in which each thruster accelerates the vehicle, in the body frame.
# Empty if every thruster is fixed.
geometry_msgs/Vector3[] direction

# A driver closes the valves if no newer command has come this long after header.stamp.
builtin_interfaces/Duration valid_for
