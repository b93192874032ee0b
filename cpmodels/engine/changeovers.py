"""The least time between two operations on a machine, whatever runs between them.

A changeover binds only neighbours, and a detour through other operations may be quicker. So all
that holds for every pair is the shortest path, on which each stop counts with its setup and length.
"""

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.plan import Plan
from jobshop.solver.time_rules import UNSET, TimeRules


class LeastChangeovers:
    """For the operations without alternatives. `first` is when each could begin its setup.

    They are `exact` if times that keep them keep the changeovers too.
    """

    def __init__(self, shop: Shop) -> None:
        self.first, self._row, self._column = np.zeros((3, shop.operation_count), np.int64)
        self.are_exact = True
        tables, size = [np.zeros(1, np.int64)], 1
        if (rules := shop.rules) is not None and rules.changeovers.times.any():
            is_only = np.diff(shop.option_first)[shop.option_operation] == 1
            for machine in np.unique(shop.option_machine[is_only & (rules.changeovers.row > 0)]):
                options = np.flatnonzero(shop.option_machine == machine)
                tables.append(self._add_machine(shop, rules, options, is_only[options], size))
                size += len(tables[-1])
        self._times = np.concatenate(tables)

    def between(self, earlier: Ints, later: Ints) -> Ints:
        return self._times.take(self._row[earlier] + self._column[later])

    def _add_machine(
        self, shop: Shop, rules: TimeRules, options: Ints, is_only: Ints, offset: int
    ) -> Ints:
        direct, least, kind = least_changeovers(shop, rules, options)
        operations = shop.option_operation[options]
        # After a fixed operation the next changeover still waits for `now`, which no gap can say.
        opens = rules.not_before[operations]
        self.are_exact &= bool((least == direct).all() and opens.min() == opens.max())
        operations, kind = operations[is_only], kind[is_only]
        self.first[operations] = opens.min() + least[-1, kind]
        self._row[operations], self._column[operations] = offset + least.shape[1] * kind, kind
        return least[:-1].ravel()


def least_changeovers(shop: Shop, rules: TimeRules, options: Ints) -> tuple[Ints, Ints, Ints]:
    """Among all the options of one machine: the direct times, the least, and each option's kind.

    The tables go from kind to kind, with a last row for the machine's state.
    """
    times, row, column, first_row = rules.changeovers
    kinds, kind = np.unique([row[options], column[options]], axis=1, return_inverse=True)
    rows, columns, kind = np.append(kinds[0], first_row[options[0]]), kinds[1], kind.ravel()
    stay = np.full(len(columns), shop.horizon)
    np.minimum.at(stay, kind, (shop.option_setup + shop.option_length)[options])
    direct = times[rows[:, None] + columns]
    least = direct.copy()
    for stop in range(len(columns)):
        np.minimum(least, least[:, stop, None] + stay[stop] + least[stop], out=least)
    return direct, least, kind


def keeps_changeovers(shop: Shop, plan: Plan) -> bool:
    if (rules := shop.rules) is None:
        return True
    machines, ends = shop.option_machine[plan.options], plan.ends(shop)
    order = np.lexsort((ends, plan.starts, machines))
    options, is_first = plan.options[order], np.diff(machines[order], prepend=UNSET) > 0
    times, row, column, first_row = rules.changeovers
    needed = times[
        np.where(is_first, first_row[options], row[np.roll(options, 1)]) + column[options]
    ]
    free = np.maximum(np.where(is_first, 0, np.roll(ends[order], 1)), rules.not_before[order])
    begins = plan.starts[order] - shop.option_setup[options]
    return bool(((needed == 0) | (free + needed <= begins)).all())
