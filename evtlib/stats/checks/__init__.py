"""Whether a fitted model holds: tests of fit, rival laws and held-back data."""
