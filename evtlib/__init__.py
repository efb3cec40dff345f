"""Extreme value analysis of insurance losses."""

__version__ = "1.0.0"
