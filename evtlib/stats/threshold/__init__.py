"""Where the tail begins: the choice of one threshold, and how the fit changes with it."""
