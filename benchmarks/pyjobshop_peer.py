"""PyJobShop 0.0.9 through its public interface, which gives only the final schedule."""

import math
from itertools import pairwise, permutations

import numpy as np
from pyjobshop import Model, SolveStatus

from jobshop import Feature, Method
from jobshop.solver.plan import Plan
from jobshop.solver.time_rules import UNSET, no_time_rules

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
        count = run.shop.operation_count
        run.offer_plan(Plan(starts[:count], modes[:count]), "pyjobshop")
        run.claim_bound(run.in_user_units(math.ceil(result.lower_bound - 1e-6) - shift))


def lateness_shift(run):
    """PyJobShop has tardiness only. With due dates this much earlier, the two are the same."""
    return max(0, -run.costs.value(run.shop.release + run.shop.job_work()))


def build(shop, costs, objective, shift):
    """Tasks and modes are added in the order of the shop's operations and options."""
    model, rules = Model(), shop.rules or no_time_rules(shop.operation_count, shop.option_machine)
    latest = last_end(shop) if rules.calendars else shop.horizon
    machines = [
        model.add_machine(
            [*rules.calendars[calendar].breaks(0, latest)] if calendar != UNSET else []
        )
        for calendar in rules.machine_calendar
    ]
    weights, tasks = costs.slope if objective.startswith("weighted") else costs.counted, []
    for index, (first, last) in enumerate(pairwise(shop.job_first)):
        deadline = latest if shop.deadline is None else min(latest, int(shop.deadline[index]))
        job = model.add_job(
            weight=int(weights[index]),
            release_date=int(shop.release[index]),
            due_date=int(costs.due[index]) - shift,
            **({"deadline": deadline} if rules.calendars or shop.deadline is not None else {}),
        )
        for operation in range(first, last):
            may_pause = bool(rules.calendars) and not rules.is_rigid[operation]
            tasks.append(model.add_task(job, allow_breaks=may_pause))
            for option in range(shop.option_first[operation], shop.option_first[operation + 1]):
                machine = machines[shop.option_machine[option]]
                model.add_mode(tasks[-1], machine, int(shop.option_length[option]))
        for operation in range(first + 1, last):
            before, after = tasks[operation - 1 : operation + 1]
            model.add_end_before_start(before, after, int(rules.min_wait[operation]))
            if rules.max_wait[operation] != UNSET:
                model.add_start_before_end(after, before, -int(rules.max_wait[operation]))
    if rules.changeovers.times.any():
        add_changeovers(model, shop, machines, tasks)
    model.set_objective(**{OBJECTIVES[objective]: 1})
    return model


def last_end(shop):
    """Its breaks are a list, which has to stop somewhere: far beyond any good schedule."""
    shares = shop.option_length / np.diff(shop.option_first)[shop.option_operation]
    busiest = max(np.bincount(shop.option_machine, shares).max(), shop.job_work().max())
    return int(shop.release.max() + 5 * busiest)


def add_changeovers(model, shop, machines, tasks):
    """It has no initial state, so a task of no length stands for that at time 0."""
    for number, machine in enumerate(machines):
        options = np.flatnonzero(shop.option_machine == number).tolist()
        task_of = {option: tasks[shop.option_operation[option]] for option in options}
        pairs = list(permutations(options, 2))
        if any(shop.rules.changeover(None, option) for option in options):
            task_of[None] = model.add_task(latest_start=0)
            model.add_mode(task_of[None], machine, 0)
            pairs += [(None, option) for option in options]
            for option in options:
                model.add_setup_time(machine, task_of[option], task_of[None], 1)
        for before, after in pairs:
            if time := shop.rules.changeover(before, after):
                model.add_setup_time(machine, task_of[before], task_of[after], time)


FEATURES = (
    Feature.RELEASE_DATES,
    Feature.ALTERNATIVE_MACHINES,
    Feature.IDENTICAL_MACHINES,
    Feature.DEADLINES,
    Feature.MIN_WAITS,
    Feature.MAX_WAITS,
    Feature.CHANGEOVERS,
    Feature.SHIFTS,
    Feature.DOWNTIME,
)
METHOD = Method("pyjobshop", search, objectives=tuple(OBJECTIVES), features=FEATURES)
