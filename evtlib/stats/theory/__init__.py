"""Laws and their properties. Nothing here is fitted."""
