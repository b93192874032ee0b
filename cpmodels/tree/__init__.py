"""The tree of multipliers: branch on start times, and bound each node by pricing the machines."""
