"""Weights for the machines, under which some operations are the most work they can be.

However a lot is split, its weighted work is no less than that of its cheapest option taking
the whole lot after one setup. The best weights are the dual of balancing the machines' loads.
"""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from jobshop.solver.arrays import Ints, Shop

# Any weights give a sound bound, so a large shop's are found from a sample of its operations.
_MOST_OPTIONS = 1_500
_RESOLUTION = 100_000


def best_weights(shop: Shop, operations: Ints, idle: Ints) -> Ints:
    """Whole numbers, not all 0. `idle` is the time that each machine cannot use."""
    stride = -(-int(np.diff(shop.option_first)[operations].sum()) // _MOST_OPTIONS)
    sample = operations[np.random.default_rng(0).permutation(len(operations))[::stride]]
    options = np.flatnonzero(np.isin(shop.option_operation, sample))
    machines, machine_of = np.unique(shop.option_machine[options], return_inverse=True)
    _, owner = np.unique(shop.option_operation[options], return_inverse=True)
    work = (shop.option_length + shop.option_setup)[options].astype(np.float64)
    unit, rows, count = max(1.0, work.max()), np.arange(len(options)), len(machines)
    # The variables are the weights, and then each operation's least weighted work.
    cells = (np.tile(rows, 2), np.append(machine_of, count + owner))
    solved = linprog(  # type: ignore[call-overload]  # The stubs lack sparse matrices.
        -np.append(idle[machines] / unit / stride, np.ones(len(sample))),
        A_ub=coo_array((np.append(-work / unit, np.ones(len(rows))), cells)),
        b_ub=np.zeros(len(rows)),
        A_eq=[np.append(np.ones(count), np.zeros(len(sample)))],
        b_eq=[1],
    )
    shares = np.ones(count) if solved.x is None else solved.x[:count]
    weights = np.zeros(shop.machine_count, dtype=np.int64)
    weights[machines] = np.round(
        shares / shares.max() * min(_RESOLUTION, 2**61 // (shop.horizon + 1))
    )
    return weights // int(np.gcd.reduce(weights))
