"""What the figures can be held against: past years, other choices and segments."""
