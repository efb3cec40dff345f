"""From a table's rows to one amount for each claim."""
