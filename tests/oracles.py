"""Random tiny shops, and slow, obvious answers that share no code with the product."""

import random
from decimal import Decimal
from fractions import Fraction
from functools import cache

from jobshop import Instance, Job, Operation, Option

OBJECTIVES = ["makespan", "max-lateness", "weighted-tardiness", "tardy-jobs", "weighted-flow-time"]
# A built-in propagator, a piece of its source, and that piece with a mistake.
OFF_BY_ONE = [
    ("precedences", "+ machine.length[i])", "+ machine.length[i] + 1)"),
    ("pairs", "> latest[j]", ">= latest[j]"),
    ("overload", "end > latest_end", "end >= latest_end"),
    ("detectable_precedences", "> latest[j] - length[j]", ">= latest[j] - length[j]"),
    ("detectable_precedences", "i, end)", "i, end + 1)"),
    ("edge_finding", "length[i] > latest_end", "length[i] >= latest_end"),
    ("edge_finding", "i, end)", "i, end + 1)"),
    ("not_first", "end > latest[j]", "end >= latest[j]"),
    ("not_first", "i, first_end)", "i, first_end + 1)"),
    ("input_output", "work > max", "work >= max"),
    ("input_or_output", "length[j] > slack", "length[j] >= slack"),
]


def random_shop(seed, jobs=3, steps=3, machines=3, flexible=None, unit=1):
    """Ragged routes with revisits, zero durations, releases, and missing or negative dues."""
    rng = random.Random(seed)
    flexible = rng.random() < 0.4 if flexible is None else flexible

    def options():
        count = rng.randint(1, min(3, machines)) if flexible else 1
        chosen = rng.sample(range(machines), count)
        return [(machine, rng.choice([0, 1, 2, 3, 4, 5, 7, 9]) * unit) for machine in chosen]

    routes = [[options() for _ in range(rng.randint(1, steps))] for _ in range(jobs)]
    dues = [rng.randint(-2, 5 * steps + jobs) * unit for _ in routes]
    return Instance.from_lists(
        routes,
        releases=[rng.choice([0, 0, 0, 2, 6]) * unit for _ in routes],
        due_dates=[dues[0]] + [None if rng.random() < 0.15 else due for due in dues[1:]],
        weights=[rng.choice([0, 1, 1, 2, 3, 4]) for _ in routes],
    )


def shop_of_large_times(seed, most, places=0, flexible=True, setups=True):
    """Times of up to `most` ticks with no common factor, which a presolve would divide out."""
    rng = random.Random(seed)

    def time(share=1):
        return Decimal(rng.randint(most // 20, most) * share).scaleb(-places)

    def operation():
        machines = rng.sample("ab", rng.choice([1, 2, 2]) if flexible else 1)
        return Operation([Option(m, time(), time() if setups else 0) for m in machines])

    routes = [[operation() for _ in range(rng.randint(1, 3))] for _ in range(rng.randint(2, 3))]
    return Instance(
        [
            Job(str(j), route, time(rng.choice([0, 0, 1])), time(3), rng.randint(1, 3))
            for j, route in enumerate(routes)
        ]
    )


def value_of(instance, objective, completions):
    jobs = list(zip(instance.jobs, map(Fraction, completions), strict=True))
    late = [
        (Fraction(job.weight), end - Fraction(job.due)) for job, end in jobs if job.due is not None
    ]
    if objective == "makespan":
        return max(end for _, end in jobs)
    if objective == "max-lateness":
        return max(lateness for _, lateness in late)
    if objective == "weighted-tardiness":
        return sum(weight * max(0, lateness) for weight, lateness in late)
    if objective == "tardy-jobs":
        return sum(lateness > 0 for _, lateness in late)
    return sum(Fraction(job.weight) * (end - Fraction(job.release)) for job, end in jobs)


@cache
def all_completions(instance):
    """The jobs' completion times in every left-shifted schedule."""
    jobs, machines = instance.jobs, instance.machines
    states = {((0,) * len(jobs), tuple(job.release for job in jobs), (0,) * len(machines))}
    for _ in range(instance.operation_count):
        following = set()
        for done, ready, free in states:
            for j, job in enumerate(jobs):
                for option in (
                    job.operations[done[j]].options if done[j] < len(job.operations) else ()
                ):
                    m = machines.index(option.machine)
                    end = max(ready[j], free[m] + option.setup) + option.duration * job.quantity
                    following.add(
                        (_put(done, j, done[j] + 1), _put(ready, j, end), _put(free, m, end))
                    )
        states = following
    return {ready for _, ready, _ in states}


def brute_force(instance, objective):
    """The optimum, by trying everything. For up to about nine operations."""
    return min(value_of(instance, objective, ends) for ends in all_completions(instance))


def _put(values, index, value):
    return (*values[:index], value, *values[index + 1 :])
