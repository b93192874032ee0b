"""Kernel speeds and the command line's overhead, each as the median of three tries."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np

from jobshop import Run, read, write
from jobshop.generators import generate
from jobshop.solver.compilation import kernel
from jobshop.solver.objectives import objective_for
from metaheuristics import Evaluator
from metaheuristics.core.graph import retime
from metaheuristics.dispatching.priorities import RULES, facts_of
from metaheuristics.dispatching.ranking import Priority
from metaheuristics.dispatching.rule import dispatch_start
from metaheuristics.dispatching.rule_choice import rule_for
from metaheuristics.dispatching.scan import dispatch_by_scanning, new_scan_state
from metaheuristics.memetic.min_max import Deliveries
from metaheuristics.papers.rule_memetic.simulation import advance, begin, new_simulation
from metaheuristics.search.tabu import TabuSearch


def tabu_iterations_a_second(seed):
    instance = read("ta41")
    run = Run(instance, objective_for(instance), iterations=500_000, seed=seed)
    dispatch_start(run)
    plan = run.incumbent.plan
    tabu = TabuSearch(Deliveries(run.shop, run.costs).graph(run.shop), run.rng())
    retime(tabu.graph, plan.order(run.shop), plan.options)
    search = tabu.improve(run, patience=10**9, goal=0)
    next(search)
    spent, started = run.spent, time.perf_counter()
    run.drive(search)
    return (run.spent - spent) / (time.perf_counter() - started)


@kernel
def decode_all(shop, state, priority, keys):
    for key in keys:
        dispatch_by_scanning(
            shop, state, Priority(priority.kind, key, priority.extra, 2.0, 2.0), True
        )


@kernel
def simulate_all(shop, priority, state, genomes):
    for levels in genomes:
        begin(state)
        advance(shop, priority, levels, state, 2**60)


def level_decodes_a_second(rule):
    """The memetic algorithm's decoder on random levels, from a compiled loop as in its search."""
    instance = generate("chiang-fu", 10, 10)
    run = Run(instance, objective_for(instance, "tardy-jobs"))
    priority = rule_for(run, rule).priority
    state, levels = new_simulation(run.shop, priority), run.rng().integers(2, size=(20_000, 100))
    simulate_all(run.shop, priority, state, levels[:1])
    started = time.process_time()
    simulate_all(run.shop, priority, state, levels)
    return len(levels) / (time.process_time() - started)


def decodes_a_second(rule):
    """Active schedules, from a compiled loop as in a search. Noise makes each one different."""
    instance = generate("random", 10, 10).with_due_dates(1.3)
    run = Run(instance, objective_for(instance), iterations=0)
    priority, state = RULES[rule](facts_of(instance, run.shop)), new_scan_state(run.shop)
    keys = priority.key + run.rng().normal(0, priority.key.std(), (20_000, len(priority.key)))
    decode_all(run.shop, state, priority, keys[:1])
    started = time.perf_counter()
    decode_all(run.shop, state, priority, keys)
    return len(keys) / (time.perf_counter() - started)


def evaluations_a_second(batch, decoding):
    """Of random sequences in an array, by `value` or in batches by `values`."""
    evaluator = Evaluator(generate("random", 15, 10).with_due_dates(1.3), decoding=decoding)
    rows = np.random.default_rng(0).permuted(np.tile(evaluator.jobs, (50_000, 1)), axis=1)
    started = time.perf_counter()
    for part in rows if batch == 1 else rows.reshape(-1, batch, rows.shape[1]):
        evaluator.value(part) if batch == 1 else evaluator.values(part)
    return len(rows) / (time.perf_counter() - started)


def seconds(*arguments, **environment):
    command = [sys.executable, "-m", "hybrid", *map(str, arguments)]
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - started


def show(label, measure, tries=3):
    print(f"{label:<62}{statistics.median(map(measure, range(tries))):>12,.2f}", flush=True)


def main(folder):
    show("tabu iterations a second, ta41", tabu_iterations_a_second)
    for rule in ("spt", "atc"):
        show(f"decodes a second, 10 x 10, {rule}", lambda _, r=rule: decodes_a_second(r))
    for rule in ("ecr", "spt"):
        show(
            f"level decodes a second, 10 x 10, {rule}", lambda _, r=rule: level_decodes_a_second(r)
        )
    for decoding, batch in product(("semi-active", "active"), (1, 100)):
        label = f"evaluations a second, 15 x 10, {decoding}, {batch} at a time"
        show(label, lambda _, terms=(batch, decoding): evaluations_a_second(*terms))
    show("jobshop --help, s", lambda _: seconds("--help"))
    for jobs, machines, tries in ((50, 40, 3), (400, 250, 1)):
        shop, plan, size = folder / "shop.json", folder / "plan.json", f"{jobs * machines:,}"
        write(generate("random", jobs, machines), shop)
        solving = ("solve", shop, "--time-limit", 1, "--output", plan)
        show(
            f"solve beyond its limit, {size} operations, s",
            lambda _, a=solving: seconds(*a) - 1,
            tries,
        )
        checking = ("validate", shop, plan)
        show(f"validate, {size} operations, s", lambda _, a=checking: seconds(*a), tries)
    # Ten jobs with due dates need the most kernels.
    write(generate("random", 10, 10).with_due_dates(1.3), shop)
    for label, case in (("makespan", "ta41"), ("weighted tardiness", shop)):
        first, cache = ("solve", case, "--time-limit", 0), str(folder / label)
        show(f"first run, {label}, s", lambda _, a=first, c=cache: seconds(*a, JOBSHOP_CACHE=c), 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
