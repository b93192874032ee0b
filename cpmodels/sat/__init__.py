"""CP-SAT on the whole shop: the model, its settings, and the process that solves it."""
