"""The objectives, each reduced to one of two shapes that every solver understands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.arrays import Ints
from jobshop.errors import InputError, suggest
from jobshop.instance import Instance
from jobshop.numbers import EXACT_LIMIT, decimal_places, scaled


class Costs(NamedTuple):
    """An objective as integers over the jobs' completion times C, in ticks.

    A maximum is the largest C − `due` among the `counted` jobs. A sum adds, for each counted
    job with C > `due`, `step` + `slope` × (C − `due`). Other jobs have 0 in all three arrays.
    Dividing by `scale` gives the user's units.
    """

    is_sum: bool
    counted: NDArray[np.bool_]
    due: Ints
    slope: Ints
    step: Ints
    scale: int

    def of_jobs(self, completions: Ints) -> Ints:
        """Each job's share of a sum."""
        lateness = completions - self.due
        return np.where(lateness > 0, self.step + self.slope * lateness, 0)

    def value(self, completions: Ints) -> int:
        if self.is_sum:
            return int(self.of_jobs(completions).sum())
        return int((completions - self.due)[self.counted].max())


@dataclass(frozen=True)
class Objective:
    """What to minimise: a name, and the way to make its `Costs` for an instance."""

    name: str
    costs: Callable[[Instance], Costs]
    needs_due_dates: bool = False


def _due_ticks(instance: Instance) -> list[int | None]:
    scale = instance.time_scale
    return [None if job.due is None else scaled(job.due, scale) for job in instance.jobs]


def _maximum(instance: Instance, dates: Sequence[int | None]) -> Costs:
    zeros = np.zeros(len(dates), dtype=np.int64)
    counted = np.array([date is not None for date in dates])
    due = np.array([date or 0 for date in dates], dtype=np.int64)
    return Costs(False, counted, due, zeros, zeros, instance.time_scale)


def _weighted_sum(instance: Instance, dates: Sequence[int | None]) -> Costs:
    weights = [
        0 if date is None else job.weight for job, date in zip(instance.jobs, dates, strict=True)
    ]
    weight_scale = 10 ** max(map(decimal_places, weights))
    slopes = [scaled(weight, weight_scale) for weight in weights]
    due = [(date or 0) if slope else 0 for date, slope in zip(dates, slopes, strict=True)]
    worst = sum(
        slope * max(1, instance.horizon_ticks - date, abs(date))
        for slope, date in zip(slopes, due, strict=True)
    )
    if worst >= EXACT_LIMIT:
        raise InputError(
            f"a schedule could cost {worst:,} in the finest unit of weight × time, "
            f"but only {EXACT_LIMIT:,} is exact",
            "Use a coarser unit, or fewer decimals, for the times or the weights.",
        )
    slope = np.array(slopes, dtype=np.int64)
    scale = instance.time_scale * weight_scale
    return Costs(True, slope > 0, np.array(due, dtype=np.int64), slope, np.zeros_like(slope), scale)


def _makespan(instance: Instance) -> Costs:
    return _maximum(instance, [0] * len(instance.jobs))


def _max_lateness(instance: Instance) -> Costs:
    return _maximum(instance, _due_ticks(instance))


def _weighted_tardiness(instance: Instance) -> Costs:
    return _weighted_sum(instance, _due_ticks(instance))


def _tardy_jobs(instance: Instance) -> Costs:
    lateness = _max_lateness(instance)
    return lateness._replace(is_sum=True, step=lateness.counted.astype(np.int64), scale=1)


def _weighted_flow_time(instance: Instance) -> Costs:
    releases = [scaled(job.release, instance.time_scale) for job in instance.jobs]
    return _weighted_sum(instance, releases)


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("makespan", _makespan),
        Objective("max-lateness", _max_lateness, needs_due_dates=True),
        Objective("weighted-tardiness", _weighted_tardiness, needs_due_dates=True),
        Objective("tardy-jobs", _tardy_jobs, needs_due_dates=True),
        Objective("weighted-flow-time", _weighted_flow_time),
        # Without orders the two are the same, and no method takes orders.
        Objective("quote-cost", _weighted_tardiness, needs_due_dates=True),
    )
}


def objective_for(instance: Instance, name: str | None = None) -> Objective:
    """The objective called `name`, or the instance's default, checked against the instance."""
    has_due_dates = any(job.due is not None for job in instance.jobs)
    if name is None:
        if instance.orders:
            return OBJECTIVES["quote-cost"]
        return OBJECTIVES["weighted-tardiness" if has_due_dates else "makespan"]
    if name not in OBJECTIVES:
        raise InputError(f"there is no objective {name!r}", suggest(name, OBJECTIVES))
    if OBJECTIVES[name].needs_due_dates and not (has_due_dates or instance.orders):
        raise InputError(
            f"{name} needs due dates, and the instance has none",
            "Add them, or derive them with --due-factor 1.3 (in Python, with_due_dates).",
        )
    return OBJECTIVES[name]
