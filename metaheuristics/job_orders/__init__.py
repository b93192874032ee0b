"""Annealing on an order of whole jobs, for shops in which that all but settles the schedule."""
