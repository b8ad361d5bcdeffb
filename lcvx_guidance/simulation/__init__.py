"""The simulated world: truth plant, closed-loop flights, faults and campaigns."""
