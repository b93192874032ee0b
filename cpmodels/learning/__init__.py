"""Lazy clause generation (LCG): a search on the engine that learns a nogood from each failure."""
