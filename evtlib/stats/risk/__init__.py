"""From a tail to money: layers, annual totals, frequency and development."""
