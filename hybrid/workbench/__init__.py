"""Arc fixing, and the bench on which a new propagator is checked and measured."""
