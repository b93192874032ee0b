"""A small CP-SAT relaxation: how many parts go to each machine, but not in which sublots.

A machine does its share of an operation in one piece, after one setup, at any time from the
machine's first start on. That loses no schedule: work that is all there from the start can be
sorted by the ends of its operations without making any of them later.
"""

from collections import defaultdict
from collections.abc import Sequence

from ortools.sat.python.cp_model import IntVar, LinearExpr

from cpmodels.bounds.overlap import Overlap, lags
from cpmodels.sat.lots.overlap_model import OverlapModel
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs


class LotRelaxation(OverlapModel):
    """By option, `used` says whether it gets parts and `loads` how long they take."""

    def __init__(self, shop: Shop, overlap: Overlap, ends_by: Ints) -> None:
        super().__init__(shop, overlap, ends_by, None)
        self.ends += map(self.integer, overlap.end.tolist(), self.latest_end.tolist())
        self.used: list[IntVar] = []
        self.loads: list[IntVar] = []
        self.options_on: dict[int, list[int]] = defaultdict(list)
        self._heads = overlap.option_head(shop)
        for operation, lag in enumerate(lags(shop).tolist()):
            self._add_shares(operation, lag)

    def read_plan(self, solution: Sequence[int]) -> None:
        return None

    def _add_shares(self, operation: int, lag: int) -> None:
        cp, shop, end = self.cp, self.shop, self.ends[operation]
        job = shop.job_of[operation]
        options = range(shop.option_first[operation], shop.option_first[operation + 1])
        quantity = int(shop.quantity[job])
        shares = [self.integer(0, quantity) for _ in options]
        for option, parts in zip(options, shares, strict=True):
            setup, used = int(shop.option_setup[option]), self.boolean()
            load = self.integer(0, setup + shop.option_length[option])
            cp.add(parts <= quantity * used)
            cp.add(parts >= used)
            cp.add(load == setup * used + int(shop.option_duration[option]) * parts)
            cp.add(end >= int(self._heads[option]) + load).only_enforce_if(used)
            self.used.append(used)
            self.loads.append(load)
            self.options_on[int(shop.option_machine[option])].append(option)
        cp.add(sum(shares) == quantity)
        cp.add(sum(self.used[options.start :]) <= int(shop.max_sublots[operation]))
        if operation != shop.job_first[job]:
            cp.add(end >= self.ends[operation - 1] + lag)

    def add_queues(self) -> None:
        """For a sum: each machine takes its shares in some order."""
        shop = self.shop
        for options in self.options_on.values():
            head, shares = self._least(options, self._heads), []
            for option in options:
                operation, used = shop.option_operation[option], self.used[option]
                start, end = (self.integer(0, self.latest_end[operation]) for _ in range(2))
                shares.append(
                    self.cp.new_optional_interval_var(start, self.loads[option], end, used, "")
                )
                self.cp.add(start >= head).only_enforce_if(used)
                self.cp.add(end <= self.ends[operation])
            self.cp.add_no_overlap(shares)

    def add_workloads(self, costs: Costs, worst: IntVar) -> None:
        """For a maximum the best order is known: by tail, or with time reversed by head."""
        jobs = self.shop.job_of[self.shop.option_operation]
        tails = self.overlap.tail[self.shop.option_operation] - costs.due[jobs]
        for options in self.options_on.values():
            if counted := [option for option in options if costs.counted[jobs[option]]]:
                self._add_in_order(counted, self._least(counted, self._heads), tails, worst)
                self._add_in_order(counted, self._least(counted, tails), self._heads, worst)

    def _add_in_order(self, options: list[int], wait: IntVar, tails: Ints, worst: IntVar) -> None:
        done, least, most = wait, min(wait.proto.domain), max(wait.proto.domain)
        for option in sorted(options, key=lambda option: -tails[option]):
            most += max(self.loads[option].proto.domain)
            before, done = done, self.integer(least, most)
            self.cp.add(done == before + self.loads[option])
            self.cp.add(done + int(tails[option]) <= worst).only_enforce_if(self.used[option])

    def _least(self, options: list[int], times: Ints) -> IntVar:
        """The time of one of the `options` in use, or the least of all if there is none."""
        own, is_idle = times[options].tolist(), self.boolean()
        picks = [self.boolean() for _ in options]
        for option, pick in zip(options, picks, strict=True):
            self.cp.add_implication(pick, self.used[option])
            self.cp.add_implication(self.used[option], ~is_idle)
        self.cp.add_exactly_one([is_idle, *picks])
        least = self.integer(min(own), max(own))
        self.cp.add(least == LinearExpr.weighted_sum([is_idle, *picks], [min(own), *own]))
        return least
