"""Phrases and tables that several chapters use."""
