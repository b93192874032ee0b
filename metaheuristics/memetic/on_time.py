"""Fewest tardy jobs, by searching over the set of jobs that are on time.

The other jobs leave the shop, and tabu search minimises the maximum lateness of those that
stay. When none is late, another job joins. Until then jobs are exchanged, and an exchange
stands if the lateness does not rise by much.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import Ints
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run, Search
from metaheuristics.core.graph import new_graph, plan_of, retime, time_type
from metaheuristics.dispatching.dispatcher import Dispatcher
from metaheuristics.dispatching.priorities import static
from metaheuristics.memetic.evolution import LOCAL_SEARCH
from metaheuristics.memetic.min_max import Deliveries
from metaheuristics.memetic.rule_tuning import RuleTuner, dispatch_rate
from metaheuristics.search.tabu import TabuSearch

_SETUP_ITERATIONS = 30
_PATIENCE = 600
# In multiples of the mean length.
_HEAT = 0.12
_PREFERENCE_FOR_SHORT_JOBS = 4.0


class OnTimeSet(NamedTuple):
    """A set of jobs, a plan that is meaningful for them alone, and their maximum lateness."""

    chosen: NDArray[np.bool_]
    plan: Plan
    lateness: int
    critical_jobs: Ints


class OnTimeSearch:
    """For one thread. Threads share their progress through the run's best schedule."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        shop, costs = run.shop, run.costs
        self.run = run
        self.rng = rng
        self.deliveries = Deliveries(shop, costs)
        self.graph = new_graph(shop, time_type(shop.horizon))
        self.dispatcher = Dispatcher(shop)
        self.work = shop.job_work()
        self.hopeful = costs.counted & (shop.release + self.work <= costs.due)
        self.temperature = _HEAT * float(shop.shortest_lengths().mean())

    def search(self) -> Search:
        run, rng = self.run, self.rng
        # Jobs join one at a time, so the more there are, the more a good first set is worth.
        share = min(0.6, max(0.03, run.shop.job_count / 2000))
        builds = share * run.budget * dispatch_rate(run.shop.operation_count)
        yield from RuleTuner(run, rng).tune(int(min(builds, 50 * run.shop.job_count)))
        current = self._best_so_far()
        while True:
            if self._tardy_count(current) > self._best_value() - (current.lateness > 0):
                current = self._best_so_far()
            if not (self.hopeful & ~current.chosen).any() and current.lateness <= 0:
                return
            trial = yield from self._attempt(current)
            if trial.lateness <= 0:
                self._offer(trial)
                yield
            allowed = self.temperature * rng.exponential()
            if current.lateness <= 0 or trial.lateness - current.lateness <= allowed:
                current = trial

    def _best_value(self) -> int:
        assert self.run.incumbent is not None
        return self.run.incumbent.value

    def _tardy_count(self, trial: OnTimeSet) -> int:
        return int(self.run.costs.counted.sum() - trial.chosen.sum())

    def _best_so_far(self) -> OnTimeSet:
        assert self.run.incumbent is not None
        plan = self.run.incumbent.plan
        on_time = self.hopeful & (plan.completions(self.run.shop) <= self.run.costs.due)
        return OnTimeSet(on_time, plan, 0, np.flatnonzero(on_time))

    def _attempt(self, current: OnTimeSet) -> Generator[None, None, OnTimeSet]:
        """Add a job, or exchange one on a critical path, and schedule the new set."""
        chosen, plan = current.chosen.copy(), current.plan
        outside = np.flatnonzero(self.hopeful & ~chosen)
        if len(outside) and (current.lateness <= 0 or self.rng.random() < 0.95):
            if current.lateness > 0:
                chosen[self._draw(current.critical_jobs, _PREFERENCE_FOR_SHORT_JOBS)] = False
            newcomer = self._draw(outside, -_PREFERENCE_FOR_SHORT_JOBS)
            chosen[newcomer] = True
            plan = self._with_job_spread_out(plan, newcomer)
        return (yield from self._schedule(chosen, plan))

    def _draw(self, jobs: Ints, power: float) -> int:
        """A random job, with odds that go as its work to a random share of `power`."""
        odds = power * self.rng.random() * np.log(self.work[jobs] + 1.0)
        return int(jobs[np.argmax(odds + self.rng.gumbel(size=len(jobs)))])

    def _with_job_spread_out(self, plan: Plan, job: int) -> Plan:
        """`job` paced to end on its due date. The times only serve to order the operations."""
        shop, starts = self.run.shop, plan.starts.copy()
        route = slice(shop.job_first[job], shop.job_first[job + 1])
        lengths = shop.option_length[plan.options[route]]
        slack = max(0, self.run.costs.due[job] - shop.release[job] - lengths.sum())
        waits = (np.sort(self.rng.random(len(lengths))) * slack).astype(np.int64)
        starts[route] = shop.release[job] + np.cumsum(lengths) - lengths + waits
        return Plan(starts, plan.options)

    def _schedule(self, chosen: NDArray[np.bool_], start: Plan) -> Generator[None, None, OnTimeSet]:
        run, shift = self.run, self.deliveries.shift
        part = run.shop.part(np.flatnonzero(chosen[run.shop.job_of]))
        plan = Plan(start.starts[part.operations], part.local_options(start.options))
        graph = self.deliveries.graph(part.shop, part.jobs)
        retime(graph, plan.order(part.shop), plan.options)
        tabu = TabuSearch(graph, self.rng)
        run.spend(_SETUP_ITERATIONS)
        for _ in tabu.improve(run, _PATIENCE, shift):
            if tabu.best_length > shift:
                yield  # A success is offered before the pause, in case the run ends there.
        plan = tabu.best_plan()
        retime(graph, plan.order(part.shop), plan.options)
        through = (graph.end + graph.tail - graph.timing.length)[: len(part.operations)]
        critical = part.jobs[np.unique(part.shop.job_of[through == through.max()])]
        starts, options = start.starts.copy(), start.options.copy()
        starts[part.operations], options[part.operations] = plan.starts, part.options[plan.options]
        return OnTimeSet(chosen, Plan(starts, options), tabu.best_length - shift, critical)

    def _offer(self, trial: OnTimeSet) -> None:
        """The late jobs go into the gaps if that harms no other, and otherwise at the end."""
        run, shop = self.run, self.run.shop
        is_chosen = trial.chosen[shop.job_of]
        keys = np.where(is_chosen, trial.plan.starts, shop.horizon + 1 + shop.work_before())
        filled = self.dispatcher.build(static(keys.astype(float)), active=True)
        run.offer_plan(filled, LOCAL_SEARCH)
        early, late = trial.plan.order(shop), filled.order(shop)
        order = np.concatenate([early[is_chosen[early]], late[~is_chosen[late]]])
        if retime(self.graph, order, np.where(is_chosen, trial.plan.options, filled.options)):
            run.offer_plan(plan_of(self.graph, self.graph.end, self.graph.option), LOCAL_SEARCH)
