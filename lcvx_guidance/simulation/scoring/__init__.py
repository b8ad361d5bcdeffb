"""Judge a flight from the truth, apart from the flight law."""
