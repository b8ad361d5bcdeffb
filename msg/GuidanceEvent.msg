# Something that an operator should know: a change of phase, a fault, a dropped estimate.
uint8 INFO=0
uint8 WARNING=1
uint8 ERROR=2

std_msgs/Header header

uint8 level

# Names the kind of event, for programs.
string code

# Says what happened, for people.
string message
