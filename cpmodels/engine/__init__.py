"""The propagation and learning engine behind arcs, refutation and branch and bound. Private."""
