"""The textbook CP-SAT model, with the solver's default settings.

One interval for each operation (an optional one for each alternative machine), precedences
within each job, and no overlap on each machine. A changeover stands between every two operations
of a machine, which asks too much where a detour is quicker. It has no calendars.
"""

import math
from collections import defaultdict
from itertools import combinations, pairwise

import numpy as np
from ortools.sat.python import cp_model

from jobshop import Feature, Method
from jobshop.solver.plan import Plan
from jobshop.solver.time_rules import UNSET


def search(instance, objective, parameters, run):
    model = cp_model.CpModel()
    starts, choices, completions = add_shop(model, run.shop)
    model.minimize(cost(model, objective.name, run.costs, completions, run.shop.horizon))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = run.remaining
    solver.parameters.num_workers = run.workers
    solver.parameters.random_seed = run.seed
    status = solver.solve(model, Reporter(run, starts, choices))
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        run.claim_bound(run.in_user_units(math.ceil(solver.best_objective_bound - 1e-6)))


def add_shop(model, shop):
    """Each operation's start, each alternative's literal, and each job's completion."""
    starts, ends, choices = [], [], {}
    on_machine = defaultdict(list)
    lengths, machines = shop.option_length.tolist(), shop.option_machine.tolist()
    for job, (first, last) in zip(shop.job_of, pairwise(shop.option_first.tolist()), strict=True):
        start = model.new_int_var(int(shop.release[job]), shop.horizon, "")
        end = model.new_int_var(0, shop.horizon, "")
        starts.append(start)
        ends.append(end)
        if last - first == 1:
            interval = model.new_interval_var(start, lengths[first], end, "")
            on_machine[machines[first]].append(interval)
            continue
        length = model.new_int_var(min(lengths[first:last]), max(lengths[first:last]), "")
        model.new_interval_var(start, length, end, "")
        for option in range(first, last):
            chosen = choices[option] = model.new_bool_var("")
            interval = model.new_optional_interval_var(start, lengths[option], end, chosen, "")
            on_machine[machines[option]].append(interval)
            model.add(length == lengths[option]).only_enforce_if(chosen)
        model.add_exactly_one(choices[option] for option in range(first, last))
    for first, last in pairwise(shop.job_first.tolist()):
        for operation in range(first + 1, last):
            model.add(starts[operation] >= ends[operation - 1])
    for intervals in on_machine.values():
        model.add_no_overlap(intervals)
    completions = [ends[last] for last in shop.job_last]
    if shop.deadline is not None:
        for end, deadline in zip(completions, shop.deadline, strict=True):
            model.add(end <= min(deadline, shop.horizon))
    if shop.rules is not None:
        add_waits(model, shop, starts, ends)
        add_changeovers(model, shop, starts, ends, choices)
    return starts, choices, completions


def add_waits(model, shop, starts, ends):
    for operation in np.flatnonzero(np.diff(shop.job_of) == 0) + 1:
        wait = starts[operation] - ends[operation - 1]
        model.add(wait >= shop.rules.min_wait[operation])
        if shop.rules.max_wait[operation] != UNSET:
            model.add(wait <= shop.rules.max_wait[operation])


def add_changeovers(model, shop, starts, ends, choices):
    owner, changeover = shop.option_operation, shop.rules.changeover
    for machine in range(shop.machine_count if shop.rules.changeovers.times.any() else 0):
        options = np.flatnonzero(shop.option_machine == machine).tolist()
        used = {option: [choices[option]] if option in choices else [] for option in options}
        for option in options:
            first = model.add(starts[owner[option]] >= changeover(None, option))
            first.only_enforce_if(used[option])
        for one, other in combinations(options, 2):
            in_order = model.new_bool_var("")
            for a, b, literal in ((one, other, in_order), (other, one, ~in_order)):
                after = model.add(starts[owner[b]] >= ends[owner[a]] + changeover(a, b))
                after.only_enforce_if([literal, *used[a], *used[b]])


def cost(model, objective, costs, completions, horizon):
    jobs = [
        (completions[job], int(costs.due[job]), int(costs.slope[job]))
        for job in np.flatnonzero(costs.counted)
    ]
    if objective in ("makespan", "max-lateness"):
        dues = [due for _, due, _ in jobs]
        worst = model.new_int_var(-max(dues), horizon - min(dues), "")
        model.add_max_equality(worst, [end - due for end, due, _ in jobs])
        return worst
    if objective == "weighted-flow-time":
        return sum(weight * (end - release) for end, release, weight in jobs)
    terms = []
    for end, due, weight in jobs:
        if objective == "tardy-jobs":
            is_late = model.new_bool_var("")
            model.add(end <= due).only_enforce_if(~is_late)
            terms.append(is_late)
        else:
            tardiness = model.new_int_var(0, max(0, horizon - due), "")
            model.add_max_equality(tardiness, [0, end - due])
            terms.append(weight * tardiness)
    return sum(terms)


class Reporter(cp_model.CpSolverSolutionCallback):
    """Offers each solution as arrays, so that reporting takes little of the solver's time."""

    def __init__(self, run, starts, choices):
        super().__init__()
        self.run = run
        self.starts = np.array([start.index for start in starts])
        self.options = np.array(list(choices), dtype=np.int64)
        self.literals = np.array([literal.index for literal in choices.values()], dtype=np.int64)

    def on_solution_callback(self):
        values = np.array(list(self.response_proto.solution), dtype=np.int64)
        first = self.run.shop.option_first
        chosen = self.options[values[self.literals] == 1]
        options = first[:-1].copy()
        options[np.searchsorted(first, chosen, side="right") - 1] = chosen
        self.run.offer_plan(Plan(values[self.starts], options), "textbook-cpsat")


FEATURES = (
    Feature.RELEASE_DATES,
    Feature.ALTERNATIVE_MACHINES,
    Feature.IDENTICAL_MACHINES,
    Feature.DEADLINES,
    Feature.MIN_WAITS,
    Feature.MAX_WAITS,
    Feature.CHANGEOVERS,
)
METHOD = Method("textbook-cpsat", search, features=FEATURES)
