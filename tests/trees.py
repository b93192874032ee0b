"""Trees of multipliers on tiny shops, and every schedule of such a shop."""

import random
from functools import cache

import numpy as np

from cpmodels.lagrangian.search import SharedLagrangian
from cpmodels.tree.grid import grid_for
from cpmodels.tree.search import MULTIPLIER_TREE, MultiplierTree
from jobshop import Instance, Job, Operation, Option
from jobshop.certificate import Certificate
from jobshop.formats.native.proof_file import with_steps
from tests.proofs import logged_run

SUMS = ["weighted-tardiness", "tardy-jobs", "weighted-flow-time"]


def priced_shop(seed, jobs=4, steps=2, machines=2):
    """By turns with alternatives, with setups, and with times too fine for cells of one tick."""
    rng = random.Random(seed)
    is_flexible, has_setups, unit = (
        seed % 2,
        seed % 3 == 2,
        [1, 1, 1, 1, 10, 100_000, 997][seed % 7],
    )

    def time(*choices):
        return (whole := rng.choice(choices)) * unit + (rng.randrange(unit) if whole else 0)

    def operation():
        chosen = rng.sample(range(machines), rng.choice([1, 1, 2]) if is_flexible else 1)
        return Operation(
            [Option(m, time(0, *range(1, 10)), has_setups * time(0, 1, 4)) for m in chosen]
        )

    def job(number):
        route = [operation() for _ in range(rng.randint(steps - 1, steps))]
        due = time(-1, *range(7 * steps)) if not number or rng.random() < 0.9 else None
        return Job(str(number), route, time(0, 0, 3), due, rng.randint(not number, 3))

    return Instance([job(number) for number in range(jobs)])


@cache
def all_schedules(instance):
    """Every left-shifted schedule: its starts, operation by operation, and its completions."""
    jobs = instance.jobs
    states = {(((),) * len(jobs), tuple(job.release for job in jobs), frozenset())}
    for _ in range(instance.operation_count):
        following = set()
        for starts, ready, free in states:
            for j, job in enumerate(jobs):
                for step in job.operations[len(starts[j]) :][:1]:
                    for option in step.options:
                        start = max(ready[j], dict(free).get(option.machine, 0) + option.setup)
                        end = start + option.duration
                        following.add(
                            (
                                (*starts[:j], (*starts[j], start), *starts[j + 1 :]),
                                (*ready[:j], end, *ready[j + 1 :]),
                                frozenset((dict(free) | {option.machine: end}).items()),
                            )
                        )
        states = following
    starts = np.array([[start for job in state[0] for start in job] for state in states])
    return starts, [state[1] for state in states]


def grid_of(run):
    run.drive(SharedLagrangian(run).search())
    return grid_for(run)


def grown(instance, objective, iterations=20_000, wanted=None):
    """A run on which one tree has worked alone."""
    run = logged_run(instance, objective)
    run.iterations, run.wanted_bound = iterations, wanted
    for _ in MultiplierTree(run, SharedLagrangian(run)).search(run.rng()):
        proved = run.bounds.get(MULTIPLIER_TREE.name)
        if not run.affordable(1) or (wanted and proved and proved.value >= wanted):
            break
    return run


def tree_certificate(run):
    """What the tree says of its last bound, before any check."""
    last = run.proof_log.refutations[-1]
    claim = Certificate(
        run.instance.fingerprint, run.objective.name, run.in_user_units(last.cap + 1)
    )
    return with_steps(claim, last.steps(lambda _: None), in_memory=True)
