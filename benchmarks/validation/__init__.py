"""Trials on real and simulated data that measure how often evtlib is right: see __main__.py."""
