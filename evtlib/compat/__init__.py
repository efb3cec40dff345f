"""Names that only released programs and courses need."""
