"""The engine's slow twin: whether any schedule meets some bounds, by trying every order."""

from itertools import combinations, pairwise, permutations, product

import numpy as np

NO_PATH = -(2**60)


class Twin:
    """Every schedule of a tiny shop, as machine orders and the longest paths that they give.

    Bounds are (variable, value) pairs, numbered as the docstring of `store.py` says.
    """

    def __init__(self, shop, costs, pairs):
        self.shop, self.costs = shop, costs
        self.count = count = shop.operation_count
        self.setup = shop.option_setup[shop.option_first[:-1]]
        self.length = self.setup + shop.option_length[shop.option_first[:-1]]
        self.arc_of = {}
        for first, second, variable in np.transpose(pairs).tolist():
            self.arc_of[variable], self.arc_of[variable + 1] = (first, second), (second, first)
        on_machine = {}
        for step in np.flatnonzero(np.diff(shop.option_first) == 1):
            on_machine.setdefault(shop.option_machine[shop.option_first[step]], []).append(step)
        routes = [(a, b) for a, b in pairwise(range(count)) if shop.job_of[a] == shop.job_of[b]]
        choices = list(product(*map(permutations, on_machine.values())))
        lag = np.full((len(choices), count, count), NO_PATH)
        for paths, orders in zip(lag, choices, strict=True):
            for a, b in routes:
                paths[a, b] = self.length[a] - self.setup[b]
            for a, b in (arc for order in orders for arc in combinations(order, 2)):
                paths[a, b] = self.length[a]
        for via in range(count):
            lag = np.maximum(lag, lag[:, :, via, None] + lag[:, None, via, :])
            lag[lag < NO_PATH // 2] = NO_PATH
        steps = np.arange(count)
        self.lag = lag[(lag[:, steps, steps] == NO_PATH).all(axis=1)]
        self.lag[:, steps, steps] = 0

    def values(self, bounds=()):
        """The least value of each choice of orders that can meet the `bounds`."""
        shop, costs, lag = self.shop, self.costs, self.lag
        earliest, latest = np.zeros(self.count, np.int64), np.full(self.count, -NO_PATH)
        earliest[shop.job_first[:-1]] = np.maximum(
            0, shop.release - self.setup[shop.job_first[:-1]]
        )
        latest[shop.job_last] = shop.horizon
        for variable, value in bounds:
            step, is_mirrored = divmod(variable, 2)
            if step < self.count and is_mirrored:
                latest[step] = min(latest[step], -value)
            elif step < self.count:
                earliest[step] = max(earliest[step], value)
            elif value > (0 if variable == 2 * self.count + 1 else 1):
                lag = lag[:0]
            elif step > self.count and value == 1:
                first, second = self.arc_of[variable]
                lag = lag[lag[:, first, second] > NO_PATH]
        ends = (earliest[:, None] + lag).max(axis=1) + self.length
        ends = ends[(ends <= latest).all(axis=1)]
        late = (ends[:, shop.job_last] - costs.due)[:, costs.counted]
        if not costs.is_sum:
            return late.max(axis=1)
        step, slope = costs.step[costs.counted], costs.slope[costs.counted]
        return np.where(late > 0, step + slope * late, 0).sum(axis=1)

    def allows(self, bounds, cap):
        return bool((self.values(bounds) <= cap).any())

    def opposite(self, variable, value):
        step = variable // 2
        if step < self.count:
            return variable ^ 1, 1 - value - int(self.length[step])
        return variable ^ 1, 2 - value
