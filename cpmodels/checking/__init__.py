"""Whether a propagator is sound, and what it gains."""
