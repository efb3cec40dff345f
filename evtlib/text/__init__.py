"""Numbers and results as words and JSON."""
