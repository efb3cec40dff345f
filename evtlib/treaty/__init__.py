"""From a tail to money: layers, annual totals, development and next year's rate."""
