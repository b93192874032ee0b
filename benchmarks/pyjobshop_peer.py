"""PyJobShop 0.0.9 through its public interface, which gives only the final schedule."""

import math
from itertools import pairwise

import numpy as np
from pyjobshop import Model, SolveStatus

from jobshop import Method
from jobshop.solver.plan import Plan

OBJECTIVES = {
    "makespan": "weight_makespan",
    "max-lateness": "weight_max_tardiness",
    "weighted-tardiness": "weight_total_tardiness",
    "tardy-jobs": "weight_tardy_jobs",
    "weighted-flow-time": "weight_total_flow_time",
}


def search(instance, objective, parameters, run):
    shift = lateness_shift(run) if objective.name == "max-lateness" else 0
    model = build(run.shop, run.costs, objective.name, shift)
    result = model.solve(
        time_limit=run.remaining, display=False, num_workers=run.workers, random_seed=run.seed
    )
    if result.status in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        starts, modes = np.array([(task.start, task.mode) for task in result.best.tasks]).T
        run.offer_plan(Plan(starts, modes), "pyjobshop")
        run.claim_bound(run.in_user_units(math.ceil(result.lower_bound - 1e-6) - shift))


def lateness_shift(run):
    """PyJobShop has tardiness only. With due dates this much earlier, the two are the same."""
    return max(0, -run.costs.value(run.shop.release + run.shop.job_work()))


def build(shop, costs, objective, shift):
    """Tasks and modes are added in the order of the shop's operations and options."""
    model = Model()
    machines = [model.add_machine() for _ in range(shop.machine_count)]
    is_weighted = objective.startswith("weighted")
    weights = costs.slope if is_weighted else costs.counted
    for index, (first, last) in enumerate(pairwise(shop.job_first)):
        job = model.add_job(
            weight=int(weights[index]),
            release_date=int(shop.release[index]),
            due_date=int(costs.due[index]) - shift,
        )
        tasks = [model.add_task(job) for _ in range(first, last)]
        for operation, task in enumerate(tasks, start=first):
            for option in range(shop.option_first[operation], shop.option_first[operation + 1]):
                machine = machines[shop.option_machine[option]]
                model.add_mode(task, machine, int(shop.option_length[option]))
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
    model.set_objective(**{OBJECTIVES[objective]: 1})
    return model


METHOD = Method("pyjobshop", search, objectives=tuple(OBJECTIVES))
