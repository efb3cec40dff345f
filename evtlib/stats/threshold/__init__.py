"""Where the tail begins: scans, the choice of one threshold, and the average over many."""
