"""The search for the fewest tardy jobs."""

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.objectives import Costs
from jobshop.solver.run import Run, Search
from metaheuristics.lots.rounds import COLD, Pace, Round

_TRIES_IN_BUDGET = 10


def save_jobs(run: Run, rng: np.random.Generator, pace: Pace) -> Search:
    """A count has no slope, so choose more jobs to be on time and anneal their tardiness."""
    costs, effort = run.costs, run.shop.job_work().astype(np.float64) + 1
    moves = pace.moves_in((run.budget - run.used) / _TRIES_IN_BUDGET)
    yield from Round(run, rng).cool(pace, 2, run.budget, COLD)
    while best := run.incumbent:
        on_time = costs.counted & (best.plan.completions(run.shop) <= costs.due)
        wanted = _one_more(on_time, costs.counted, effort, rng)
        attempt = Round(run, rng, _tardiness_of(wanted, costs))
        for _ in attempt.cool(pace, moves, run.budget, pace.heat(moves) * 4 ** rng.random()):
            yield
            if run.incumbent is not best:
                break
        else:
            effort[wanted & ~on_time] *= 1.5
            effort /= effort.max()


def _one_more(
    on_time: NDArray[np.bool_],
    counted: NDArray[np.bool_],
    effort: NDArray[np.float64],
    rng: np.random.Generator,
) -> NDArray[np.bool_]:
    """Add a job that looks easy to save; now and then, give up hard ones for as many more."""
    easiest = np.argsort(effort * rng.lognormal(0, 0.5, len(effort)))
    late, kept = easiest[(counted & ~on_time)[easiest]], easiest[on_time[easiest]]
    exchanged = min(int(rng.geometric(0.7)), len(late)) - 1
    wanted = on_time.copy()
    wanted[kept[::-1][: max(0, exchanged)]] = False
    wanted[late[: exchanged + 1]] = True
    return wanted


def _tardiness_of(jobs: NDArray[np.bool_], costs: Costs) -> Costs:
    slope = jobs.astype(np.int64)
    return costs._replace(counted=jobs, slope=slope, step=np.zeros_like(slope))
