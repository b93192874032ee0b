"""Large neighbourhood search: CP-SAT re-solves one part of a schedule at a time."""
