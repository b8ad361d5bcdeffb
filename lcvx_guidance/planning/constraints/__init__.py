"""Path constraints, and the routing that they share."""
