"""Why the figures of two studies differ."""
