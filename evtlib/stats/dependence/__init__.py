"""Departures from independent values of one law: trends, clusters and paired series."""
