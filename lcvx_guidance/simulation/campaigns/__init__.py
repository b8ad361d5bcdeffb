"""Monte Carlo campaigns: dispersions, workers and results."""
