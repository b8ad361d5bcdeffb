"""Search over the flight time, and prove what was found."""
