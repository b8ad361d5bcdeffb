# Tells guidance that a thruster has failed, or works again.

# The thruster's place in the scenario's list, from 0.
uint32 index

bool failed
