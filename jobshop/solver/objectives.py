"""The objectives, each reduced to one of two shapes that every solver understands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.constraints.consistency import negative_flow_time
from jobshop.errors import InputError, suggest
from jobshop.instance import Instance
from jobshop.numbers import EXACT_LIMIT, decimal_places, scaled
from jobshop.solver.arrays import Ints
from jobshop.solver.quoting import (
    MAX_EXPONENT,
    Quoting,
    best_quotes,
    cost_scale,
    no_quoting,
    penalty_of,
    quoting_of,
)


class Costs(NamedTuple):
    """An objective as integers over the jobs' completion times C, in ticks.

    A maximum is the largest C − `due` among the `counted` jobs. A sum adds, for each counted
    job with C > `due`, `step` + `slope` × (C − `due`). Other jobs have 0 in all three arrays.
    Dividing by `scale` gives the user's units.

    A job in one of the orders of `quoting` is late against its order's quote. Its `due` is the
    order's latest date, so that code which ignores `quoting` solves a relaxation.
    """

    is_sum: bool
    counted: NDArray[np.bool_]
    due: Ints
    slope: Ints
    step: Ints
    scale: int
    quoting: Quoting = no_quoting()

    @property
    def has_orders(self) -> bool:
        return self.quoting.order_count > 0

    def quoted(self, quotes: Ints) -> "Costs":
        """The weighted tardiness that is left once the quotes are fixed, without penalties."""
        due = self.due.copy()
        due[self.quoting.jobs] = self.quoting.for_jobs(quotes)
        return self._replace(due=due * self.counted, quoting=no_quoting())

    def of_jobs(self, completions: Ints) -> Ints:
        """Each job's share of a sum, against `due`."""
        lateness = completions - self.due
        return np.where(lateness > 0, self.step + self.slope * lateness, 0)

    def value(self, completions: Ints, quotes: Ints | None = None) -> int:
        """With the best quotes, unless others are given."""
        if self.has_orders:
            if quotes is None:
                quotes = best_quotes(self.quoting, self.slope, completions)
            else:
                # Any date may be quoted, however early, so 64 bits may not do.
                completions = completions.astype(object)
            return self.quoted(quotes).value(completions) + penalty_of(self.quoting, quotes)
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


def _weighted_sum(instance: Instance, dates: Sequence[int | None], scale: int = 0) -> Costs:
    weights = [
        0 if date is None else job.weight for job, date in zip(instance.jobs, dates, strict=True)
    ]
    weight_scale = scale // instance.time_scale or 10 ** max(map(decimal_places, weights))
    slopes = [scaled(weight, weight_scale) for weight in weights]
    due = [(date or 0) if slope else 0 for date, slope in zip(dates, slopes, strict=True)]
    worst = sum(
        slope * max(1, instance.horizon_ticks - date, abs(date))
        for slope, date in zip(slopes, due, strict=True)
    )
    _check_exact(worst)
    slope = np.array(slopes, dtype=np.int64)
    scale = instance.time_scale * weight_scale
    return Costs(True, slope > 0, np.array(due, dtype=np.int64), slope, np.zeros_like(slope), scale)


def _check_exact(worst: int) -> None:
    if worst >= EXACT_LIMIT:
        shown = f"{worst:,}" if worst < 10**30 else "more than 10^30"
        raise InputError(
            f"a schedule could cost {shown} in the finest unit of cost, "
            f"but only {EXACT_LIMIT:,} is exact",
            "Use a coarser unit, or fewer decimals, for the times, weights or penalties.",
        )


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
    if error := negative_flow_time(instance.jobs, instance.now):
        raise error
    releases = [scaled(job.release, instance.time_scale) for job in instance.jobs]
    return _weighted_sum(instance, releases)


def _quote_cost(instance: Instance) -> Costs:
    if not instance.orders:
        return _weighted_tardiness(instance)
    if instance.penalty_exponent > MAX_EXPONENT:
        cause = f"penalty_exponent is {instance.penalty_exponent}"
        raise InputError(cause, f"Use at most {MAX_EXPONENT}.")
    quoting = quoting_of(instance)
    latest = {order.name: scaled(order.latest, instance.time_scale) for order in instance.orders}
    dates = [
        due if job.order is None else latest[job.order]
        for job, due in zip(instance.jobs, _due_ticks(instance), strict=True)
    ]
    costs = _weighted_sum(instance, dates, cost_scale(instance))._replace(quoting=quoting)
    # No best quote costs more than the earliest one does.
    at_the_horizon = np.full(len(dates), instance.horizon_ticks)
    _check_exact(max(costs.value(at_the_horizon, quoting.earliest), *quoting.penalty))
    if costs.scale >= 2**63:  # Only without any weight, or the costs would be too large as well.
        _check_exact(costs.scale)
    return costs._replace(quoting=quoting._replace(penalty=quoting.penalty.astype(np.int64)))


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("makespan", _makespan),
        Objective("max-lateness", _max_lateness, needs_due_dates=True),
        Objective("weighted-tardiness", _weighted_tardiness, needs_due_dates=True),
        Objective("tardy-jobs", _tardy_jobs, needs_due_dates=True),
        Objective("weighted-flow-time", _weighted_flow_time),
        Objective("quote-cost", _quote_cost, needs_due_dates=True),
    )
}


def objective_for(instance: Instance, name: str | None = None) -> Objective:
    """The objective called `name`, or the instance's default, checked against the instance."""
    has_due_dates = any(job.due is not None for job in instance.jobs)
    if name is None and (name := instance.objective) is None:
        if instance.orders:
            return OBJECTIVES["quote-cost"]
        return OBJECTIVES["weighted-tardiness" if has_due_dates else "makespan"]
    if name not in OBJECTIVES:
        raise InputError(f"there is no objective {name!r}", suggest(name, OBJECTIVES))
    is_quoted = name == "quote-cost" and instance.orders
    if OBJECTIVES[name].needs_due_dates and not (has_due_dates or is_quoted):
        raise InputError(
            f"{name} needs due dates, and the instance has none",
            "Use quote-cost: not even --due-factor gives the jobs of an order dates of their own."
            if all(job.order for job in instance.jobs)
            else "Add them, or derive them with --due-factor 1.3 (in Python, with_due_dates).",
        )
    return OBJECTIVES[name]
