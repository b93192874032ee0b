"""The searches that the engine runs: for proofs, for bounds and for fixed arcs."""
