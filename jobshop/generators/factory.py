"""Shops with orders to quote, like the speed-reducer factory of Zhang and Wu (2012).

The paper gives the machines, the range of times and the customers' weights. Its data is not
public, so the routes, the orders' sizes and the dates are our own choice.
"""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from itertools import count

from jobshop.errors import InputError, suggest
from jobshop.generators.draws import Draws
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option, Order
from jobshop.numbers import Number, non_negative, scaled, unscaled, whole

_MOST_JOBS = 1_000
_TENTHS = 10
_PENALTIES = ("scaled", "weight")

Route = tuple[Operation, ...]


def factory_shop(
    seed: int,
    *,
    jobs: int = 100,
    machines: int = 42,
    order_size: int = 6,
    fixed_share: float = 0.25,
    penalty: str = "scaled",
) -> Instance:
    """Orders whose dates are to be quoted, as in Zhang and Wu (2012).

    An order has `order_size` jobs on average. About `fixed_share` of them have a due date already.
    An order's `penalty` is its `weight`, as in the paper, or that `scaled` so that quotes move.
    """
    jobs = whole(jobs, "the number of jobs", least=1)
    machines = whole(machines, "the number of machines", least=1)
    size = whole(order_size, "the order size", least=1)
    share = non_negative(fixed_share, "the fixed share")
    if share > 1:
        raise InputError(f"the fixed share is {share}", "Use a number from 0 to 1.")
    if jobs > _MOST_JOBS:
        raise InputError(f"a factory cannot have {jobs:,} jobs", f"Ask for at most {_MOST_JOBS:,}.")
    if penalty not in _PENALTIES:
        raise InputError(f"the penalty is {penalty!r}", suggest(str(penalty), _PENALTIES))
    draws = Draws(seed)
    parts = [_route(draws, machines) for _ in range(2 + jobs // 3)]
    dated, orders = _with_dates(draws, _batches(draws, parts, jobs, size), float(share))
    name = f"factory-{jobs}x{machines}-s{seed}"
    if (size, share) != (6, Decimal("0.25")):
        name += f"-o{size}-f{share}"
    if penalty == "weight":
        weights = {job.order: job.weight for job in dated}
        orders, name = [replace(o, penalty=weights[o.name]) for o in orders], f"{name}-w"
    return Instance(tuple(dated), name, tuple(orders))


def _route(draws: Draws, machines: int) -> Route:
    """A part flows past some of the machines, and now and then goes back to an earlier one."""
    stops = sorted(draws.sample(machines, min(machines, draws.between(4, 12))))
    visits = []
    for position, machine in enumerate(stops):
        visits.append(machine)
        if position and draws.uniform() < 0.15:
            visits.append(stops[draws.between(0, position - 1)])
    return tuple(Operation((Option(str(machine), _duration(draws)),)) for machine in visits)


def _duration(draws: Draws) -> Number:
    """From 0.5 to 150 in halves, and more often short than long."""
    share = draws.uniform()
    return unscaled(5 * (1 + int(300 * share * share)), _TENTHS)


def _batches(draws: Draws, parts: list[Route], jobs: int, size: int) -> list[list[Job]]:
    """The jobs of each customer's order. Half of them repeat the part before."""
    batches: list[list[Job]] = []
    while jobs:
        chance = draws.uniform()
        weight = 9 if chance < 0.3 else 5 if chance < 0.85 else Decimal("0.5")
        batch: list[Job] = []
        for number in range(min(jobs, draws.between(size - size // 2, size + size // 2))):
            if not batch or draws.uniform() < 0.5:
                route = parts[draws.between(0, len(parts) - 1)]
            batch.append(Job(f"O{len(batches) + 1}-{number + 1}", route, weight=weight))
        batches.append(batch)
        jobs -= len(batch)
    return batches


def _with_dates(
    draws: Draws, batches: list[list[Job]], fixed_share: float
) -> tuple[list[Job], list[Order]]:
    """Customers hope for more than the busiest machine allows, and accept somewhat less."""
    load = _busiest_load([job for batch in batches for job in batch])
    rate, jobs, orders = _penalty_rate(load), list[Job](), list[Order]()
    for number, batch in enumerate(batches, 1):
        longest = max(sum(map(_tenths, job.operations)) for job in batch) // _TENTHS
        expected = longest + draws.between(0, 4 * load // 10)
        latest = expected + 1 + draws.between(2 * load // 10, 6 * load // 10)
        # The first order is always quoted, so that a small factory still has one.
        if draws.uniform() < fixed_share and (orders or fixed_share == 1):
            jobs += [replace(job, due=(expected + latest) // 2) for job in batch]
        else:
            penalty = unscaled(scaled(batch[0].weight, _TENTHS) * rate, 10**6)
            orders.append(Order(f"O{number}", expected, latest, penalty))
            jobs += [replace(job, order=orders[-1].name) for job in batch]
    return jobs, orders


def _penalty_rate(load: int) -> int:
    """The penalty for each unit of weight, in hundred-thousandths: a round number near 1 / load.

    The paper's rate of 1 would keep every quote within half a unit of `expected`. At this one,
    a quote that all its jobs still miss moves by up to half the load. A rate below 0.0002 would
    need more decimals than a large factory's costs can have.
    """
    rates = (step * 10**power for power in count(1) for step in (2, 4, 10))
    return int(next(rate for rate in rates if rate * load >= 10**5))


def _busiest_load(jobs: list[Job]) -> int:
    loads = Counter[str]()
    for job in jobs:
        for operation in job.operations:
            loads[operation.options[0].machine] += _tenths(operation)
    return 1 + max(loads.values()) // _TENTHS


def _tenths(operation: Operation) -> int:
    return scaled(operation.options[0].duration, _TENTHS)
