"""Likelihoods, their solvers and intervals, and the fitted GEV, GPD and Pareto."""
