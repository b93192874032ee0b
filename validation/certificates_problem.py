"""An instance and an objective in whole numbers, as the certificate checkers need them."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

from jobshop.instance import Feature, Instance, Job
from jobshop.numbers import Number, decimal_places, scaled

Shape = Literal["maximum", "weighted", "count"]

_SHAPES: dict[str, Shape] = {
    "makespan": "maximum",
    "max-lateness": "maximum",
    "weighted-tardiness": "weighted",
    "quote-cost": "weighted",
    "weighted-flow-time": "weighted",
    "tardy-jobs": "count",
}


class RejectedError(Exception):
    """Why a certificate proves nothing."""


@dataclass(frozen=True)
class Chain:
    """A job in ticks. `marks` holds its earliest start of each operation, and then its end."""

    steps: list[dict[str, int]]
    marks: list[int]
    date: int
    weight: int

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
    """Only the jobs that have a cost: dropping the others, and setups, cannot raise the optimum.

    The optimum is a whole number of 1 / `unit`, so a bound in that unit may be rounded up.
    """

    jobs: dict[str, Chain]
    machines: frozenset[str]
    shape: Shape
    unit: int
    first_release: int


def restate(instance: Instance, objective: str) -> Problem:
    if objective not in _SHAPES:
        raise RejectedError(f"there is no objective {objective!r}")
    if unhandled := sorted(instance.features & {Feature.SUBLOTS, Feature.ORDERS}):
        raise RejectedError(f"no certificate covers an instance with {' or '.join(unhandled)}")
    dated = [(job, date) for job in instance.jobs if (date := _date(job, objective)) is not None]
    if not dated:
        raise RejectedError(f"{objective} needs due dates, and the instance has none")
    shape, tick = _SHAPES[objective], instance.time_scale
    per_weight = 10 ** max(decimal_places(job.weight) for job, _ in dated)
    return Problem(
        jobs={job.name: _chain(job, date, tick, per_weight) for job, date in dated},
        machines=frozenset(instance.machines),
        shape=shape,
        unit={"maximum": tick, "weighted": tick * per_weight, "count": 1}[shape],
        first_release=min(scaled(job.release, tick) for job in instance.jobs),
    )


def _date(job: Job, objective: str) -> Number | None:
    """The time from which the job's lateness is measured."""
    return {"makespan": 0, "weighted-flow-time": job.release}.get(objective, job.due)


def _chain(job: Job, date: Number, tick: int, per_weight: int) -> Chain:
    steps = [
        {option.machine: scaled(option.duration, tick) * job.quantity for option in step.options}
        for step in job.operations
    ]
    least = (min(step.values()) for step in steps)
    marks = list(accumulate(least, initial=scaled(job.release, tick)))
    return Chain(steps, marks, scaled(date, tick), scaled(job.weight, per_weight))
