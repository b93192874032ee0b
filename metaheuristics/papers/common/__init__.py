"""The decoders, annealing schedules and operators that the papers' methods share."""
