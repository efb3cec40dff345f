"""Simulations that measure how often evtlib is right: `python -m benchmarks.validation`."""
