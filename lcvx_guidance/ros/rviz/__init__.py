"""The node that draws a flight for RViz."""
