"""The fitted tails: the GEV, the GPD, the Pareto and the average over thresholds."""
