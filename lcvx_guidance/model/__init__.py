"""Plain validated data: the scenario and its parts."""
