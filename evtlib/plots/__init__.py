"""Figures from results, in one theme. Each function returns a matplotlib Figure."""
