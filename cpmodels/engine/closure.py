"""The arcs that others imply, through any jobs and machines."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from cpmodels.engine.propagation import Propagation

# Reachability is worked out for this many operations at a time, to keep memory linear.
BLOCK = 8192


def close_arcs(state: Propagation) -> bool:
    """Fix each open pair that a path of arcs joins, and say whether there was one."""
    job_of = state.shop.job_of
    earlier: dict[int, list[int]] = {operation: [] for operation in range(len(job_of))}
    for operation in np.flatnonzero(job_of[:-1] == job_of[1:]).tolist():
        earlier[operation + 1].append(operation)
    for first, second in state.arcs().tolist():
        earlier[second].append(first)
    try:
        order = list(TopologicalSorter(earlier).static_order())
    except CycleError:
        state.status["failed"] = True
        return False
    undecided = state.open_pairs()
    candidates = np.concatenate([undecided, undecided[:, ::-1]])
    implied = []
    for block in np.unique(candidates[:, 0] // BLOCK).tolist():
        ancestors = [0] * len(order)
        for operation in order:
            bits = 1 << operation % BLOCK if operation // BLOCK == block else 0
            for other in earlier[operation]:
                bits |= ancestors[other]
            ancestors[operation] = bits
        own = candidates[candidates[:, 0] // BLOCK == block].tolist()
        implied += [arc for arc in own if ancestors[arc[1]] >> arc[0] % BLOCK & 1]
    if implied:
        state.impose_arcs(np.array(implied))
    return bool(implied)
