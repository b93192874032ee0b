"""The bound that some prices give on one grid, and the evidence for it."""

import numpy as np
from numpy.typing import NDArray

from cpmodels.timed_prices.layout import Visits
from cpmodels.timed_prices.paths import MOST_EARNED, NO_WAY, Tables, balance
from jobshop.certificate import TimedPrices
from jobshop.solver.arrays import NEVER, Ints
from jobshop.solver.run import Run
from jobshop.solver.time_rules import UNSET

Singles = NDArray[np.float32]

# Rows times cells, roughly, in one of a run's iterations.
_WORK_PER_ITERATION = 2_500


class TimedDual:
    """Prices are for a tick, by row and bucket, in the units of the run's costs."""

    def __init__(
        self, run: Run, visits: Visits, cell: int, bucket: int, buckets: int, denominator: int
    ) -> None:
        self._run, self._visits, self._cell, self._denominator = run, visits, cell, denominator
        shop, cells = run.shop, buckets * bucket // cell
        self._layout = layout = visits.lay_out(cell, cells)
        self._tables = Tables(
            prices=np.zeros((len(visits.row_group), buckets), np.int64),
            cells_in_bucket=bucket // cell,
            usage=np.zeros((len(visits.row_group), buckets), np.float32),
            finish_costs=np.zeros((shop.job_count, cells + 1), np.int64),
            escape_costs=np.zeros(shop.operation_count, np.int64),
            paid=np.zeros(cells + 1, np.int64),
            payments=np.zeros(layout.ends.shape, np.int64),
            to_go=np.zeros((np.diff(shop.job_first).max() + 1, cells + 1), np.int64),
            labels=np.zeros((2 * cells + 2, layout.groups["kinds"].max(initial=0), 3), np.int64),
        )
        self._on_offer = np.where(visits.is_sequenced, 0, visits.units)
        self.iterations = 1 + layout.ends.size // _WORK_PER_ITERATION
        self.set_cap(None)

    def set_cap(self, cap: int | None) -> None:
        """Under a maximum, a job costs nothing within the cap and cannot go beyond it."""
        shop, costs, tables = self._run.shop, self._run.costs, self._tables
        latest = np.full(shop.job_count, NEVER) if shop.deadline is None else shop.deadline
        if cap is not None:
            latest = np.where(costs.counted, np.minimum(latest, costs.due + cap), latest)

        def cost(jobs: Ints, ends: Ints) -> Ints:
            lateness = ends - costs.due[jobs]
            own = (costs.step[jobs] + costs.slope[jobs] * lateness) * (lateness > 0)
            return np.where(ends > latest[jobs], NO_WAY, self._denominator * own)

        times = self._cell * np.arange(len(tables.paid))
        tables.finish_costs[:] = cost(np.arange(shop.job_count)[:, None], times)
        rest = shop.shortest_lengths() + shop.work_after()
        tables.escape_costs[:] = cost(shop.job_of, times[-1] + rest)

    def evaluate(self, prices: Singles) -> tuple[int, Singles]:
        """Their exact value once rounded, in 1 / denominator, and each one's overload."""
        tables, groups = self._tables, len(self._on_offer)
        highest = min(MOST_EARNED // len(tables.paid), 2**31 - 1)
        whole = np.minimum(prices * (self._cell * self._denominator), highest // 2)
        tables.prices[:] = whole
        tables.usage[:] = 0
        value = balance(self._layout, tables)
        value -= tables.cells_in_bucket * int(self._on_offer @ tables.prices[:groups].sum(axis=1))
        overload = tables.usage / np.float32(tables.cells_in_bucket)
        overload[:groups] -= self._on_offer[:, None]
        return value, overload

    def evidence(self) -> TimedPrices:
        """Of the last `evaluate`."""
        run, visits, prices = self._run, self._visits, self._tables.prices.tolist()
        shared = np.flatnonzero(~visits.is_sequenced).tolist()
        rows = self._layout.visits["row"]
        own = []
        for visit in np.flatnonzero((rows != UNSET) & visits.is_sequenced[visits.group]).tolist():
            job = run.shop.job_of[visits.operation[visit]]
            step = (
                run.instance.jobs[job].name,
                int(visits.operation[visit] - run.shop.job_first[job]),
            )
            own.append((step, visits.names[visits.group[visit]], tuple(prices[rows[visit]])))
        return TimedPrices(
            self._cell,
            self._tables.cells_in_bucket,
            self._tables.prices.shape[1],
            self._denominator,
            tuple((visits.names[group], tuple(prices[group])) for group in shared),
            tuple(own),
        )
