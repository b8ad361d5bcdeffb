"""Write, read and replay recorded flights."""
