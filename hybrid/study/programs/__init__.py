"""Outside programs as methods."""
