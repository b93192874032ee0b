"""The Lagrangian bound: multipliers on the machines' time, and each job's cheapest path."""
