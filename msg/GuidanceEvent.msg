# Something that an operator should know: a change of phase, a fault, a dropped estimate.
std_msgs/Header header

# "info", "warning" or "error".
string level

# Names the kind of event, for programs.
string code

# Says what happened, for people.
string message
