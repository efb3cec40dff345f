"""Levels, prices and totals, for the average year and the next."""
