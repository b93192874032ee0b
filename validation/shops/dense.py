"""Seeded random shops in which nearly every feature is in use. Hypothesis prefers sparse ones."""

import random
from collections.abc import Collection

from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option, Order
from jobshop.numbers import Number, unscaled
from validation.shops.drawing import Switches, constrained
from validation.shops.switches import restricted


def dense_shop(
    rng: random.Random, switches: Collection[str], sizes: tuple[int, int, int], decimals: int
) -> Instance:
    """`sizes` are the most jobs, operations of a job, and machines. The shop has a schedule."""
    most_jobs, most_operations, most_machines = sizes
    machines = list(map(str, range(rng.randint(1, most_machines))))
    unit = 10 ** (decimals * rng.randrange(2))

    def time(least: int, most: int) -> Number:
        return unscaled(rng.randint(least * unit, most * unit), unit)

    def operation() -> Operation:
        chosen = rng.sample(machines, rng.randint(1, len(machines)))
        durations = (time(1, 9) if rng.randrange(8) else 0 for _ in chosen)
        return Operation(
            tuple(Option(*pair, time(0, 4)) for pair in zip(chosen, durations, strict=True))
        )

    def job(number: int) -> Job:
        route = tuple(operation() for _ in range(rng.randint(1, most_operations)))
        order = rng.choice([None, "A", "B"]) if number or "due_dates" not in switches else None
        order = order if "orders" in switches else None
        due = time(-3, 30) if not order and (number == 0 or rng.randrange(5)) else None
        release = time(0, 15) if rng.randrange(2) else 0
        return Job(str(number), route, release, due, rng.randint(0, 4), rng.randint(1, 4), order)

    jobs = tuple(map(job, range(max(rng.randint(1, most_jobs) for _ in range(2)))))
    names = sorted({each.order for each in jobs if each.order})
    orders = tuple(Order(name, time(0, 20), time(0, 60), rng.randint(0, 3)) for name in names)
    shop = restricted(Instance(jobs, orders=orders, sublots=rng.randint(1, 3)), switches)
    wanted = Switches(*(name in switches for name in Switches._fields))
    return constrained(shop, wanted, time, rng.randrange) if any(wanted) else shop
