"""An instance and an objective in whole numbers, as the certificate checkers need them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from jobshop.instance import Instance
from jobshop.jobs import Job
from jobshop.numbers import Number, decimal_places, scaled
from validation.certificates.orders import OrderTerms
from validation.objectives import objection_to

Shape = Literal["maximum", "weighted", "count"]

SHAPES: dict[str, Shape] = {
    "makespan": "maximum",
    "max-lateness": "maximum",
    "weighted-tardiness": "weighted",
    "quote-cost": "weighted",
    "weighted-flow-time": "weighted",
    "tardy-jobs": "count",
}


class RejectedError(Exception):
    """Why a certificate proves nothing."""


class Chain(NamedTuple):
    """A job in ticks. `marks` holds its earliest start of each operation, and then its end.

    They and the lengths in `steps` leave out the `setups`, which are by operation and machine.
    """

    steps: list[dict[str, int]]
    marks: list[int]
    date: int
    weight: int
    setups: dict[tuple[int, str], int]

    @property
    def finish_alone(self) -> int:
        return self.marks[-1]

    def cost(self, finish: int, shape: Shape) -> int:
        lateness = finish - self.date
        if shape == "maximum":
            return lateness
        return self.weight * max(0, lateness) if shape == "weighted" else int(lateness > 0)


@dataclass(frozen=True)
class Problem:
    """Only the jobs that have a cost: dropping the others cannot raise the optimum.

    The optimum is a whole number of 1 / `unit`, so a bound in that unit may be rounded up.
    Under `quote-cost`, the `date` of a job in one of the `orders` is the order's latest.
    """

    jobs: dict[str, Chain]
    machines: frozenset[str]
    shape: Shape
    unit: int
    first_release: int
    orders: tuple[OrderTerms, ...] = ()

    def total_cost(self, finishes: Mapping[str, int]) -> int:
        """The value of a sum if the jobs end at these times, under the best quotes."""
        quoted = {name for order in self.orders for name in order.weights}
        total = sum(order.cost(order.best_quote(finishes), finishes) for order in self.orders)
        return total + sum(
            job.cost(finishes[name], self.shape)
            for name, job in self.jobs.items()
            if name not in quoted
        )

    def finishes_alone(self) -> dict[str, int]:
        return {name: job.finish_alone for name, job in self.jobs.items()}


def restate(instance: Instance, objective: str) -> Problem:
    if objective not in SHAPES:
        raise RejectedError(f"there is no objective {objective!r}")
    if objection := objection_to(objective, instance):
        raise RejectedError(objection.cause)
    latest = {order.name: order.latest for order in instance.orders if objective == "quote-cost"}
    dates = ((job, latest.get(job.order or "", _date(job, objective))) for job in instance.jobs)
    dated = [(job, date) for job, date in dates if date is not None]
    shape, tick = SHAPES[objective], instance.time_scale
    per_weight = 10 ** max(decimal_places(job.weight) for job, _ in dated)
    if latest:
        per_weight = max(per_weight, _penalty_unit(instance) // tick)
    return Problem(
        jobs={job.name: _chain(job, date, tick, per_weight) for job, date in dated},
        machines=frozenset(instance.machines),
        shape=shape,
        unit={"maximum": tick, "weighted": tick * per_weight, "count": 1}[shape],
        first_release=min(scaled(job.release, tick) for job in instance.jobs),
        orders=tuple(_orders(instance, per_weight)) if latest else (),
    )


def _penalty_unit(instance: Instance) -> int:
    """The power of ten that makes whole every penalty that a quote can incur."""
    payable = [o.penalty for o in instance.orders if o.penalty and o.latest > o.expected]
    per_delay = instance.time_scale**instance.penalty_exponent
    return max((per_delay * 10 ** decimal_places(penalty) for penalty in payable), default=1)


def _orders(instance: Instance, per_weight: int) -> Iterator[OrderTerms]:
    tick, exponent = instance.time_scale, instance.penalty_exponent
    weights: dict[str | None, dict[str, int]] = defaultdict(dict)
    for job in instance.jobs:
        weights[job.order][job.name] = scaled(job.weight, per_weight)
    for order in instance.orders:
        own, latest = weights[order.name], scaled(order.latest, tick)
        penalty = len(own) * scaled(order.penalty, tick * per_weight // tick**exponent)
        yield OrderTerms(own, min(scaled(order.expected, tick), latest), latest, penalty, exponent)


def _date(job: Job, objective: str) -> Number | None:
    """The time from which the job's lateness is measured."""
    return {"makespan": 0, "weighted-flow-time": job.release}.get(objective, job.due)


def _chain(job: Job, date: Number, tick: int, per_weight: int) -> Chain:
    steps, marks, setups = [], [scaled(job.release, tick)], {}
    for number, operation in enumerate(job.operations):
        lengths = {}
        for option in operation.options:
            lengths[option.machine] = scaled(option.duration, tick) * job.quantity
            if option.setup:
                setups[number, option.machine] = scaled(option.setup, tick)
        steps.append(lengths)
        marks.append(marks[-1] + min(lengths.values()))
    return Chain(steps, marks, scaled(date, tick), scaled(job.weight, per_weight), setups)
