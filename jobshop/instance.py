"""The problem: an immutable, validated shop."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, cast

from jobshop.constraints.consistency import check_machines, check_records
from jobshop.constraints.horizon import constrained_horizon
from jobshop.constraints.inventory import constraint_features, constraint_times, constraints_in_full
from jobshop.constraints.resources import Resource
from jobshop.constraints.units import Units
from jobshop.dates import Calendar
from jobshop.errors import InputError, UnsupportedError, refuse_repeats, suggest
from jobshop.features import TIME_RULES, Feature
from jobshop.jobs import Job, Operation, Option, Order, name_text, tuple_of
from jobshop.lists import Step, jobs_from_lists
from jobshop.numbers import (
    EXACT_LIMIT,
    Number,
    NumberLike,
    decimal_places,
    non_negative,
    number_text,
    scaled,
    unscaled,
    whole,
)

_set = object.__setattr__


@dataclass(frozen=True, repr=False)
class Instance:
    """A job shop. `sublots` is the most pieces into which an operation may be split.

    `resources` say more about some of the machines. Nothing without a fixed start begins before
    `now`. `objective`, if there is one, is used wherever the user names none. `ignored` names
    the columns and sheets of its file that were left out. `step_numbers` are its table's own
    numbers for each job's operations, which a schedule's table may use too.
    """

    jobs: tuple[Job, ...]
    name: str = ""
    orders: tuple[Order, ...] = ()
    sublots: int | Literal["machines"] = 1
    penalty_exponent: int = 2
    resources: tuple[Resource, ...] = field(default=(), kw_only=True)
    now: Number = field(default=0, kw_only=True)
    objective: str | None = field(default=None, kw_only=True)
    calendar: Calendar = field(default=Calendar(), compare=False, kw_only=True)
    ignored: tuple[str, ...] = field(default=(), compare=False, kw_only=True)
    step_numbers: Mapping[str, tuple[int, ...]] = field(
        default_factory=dict, compare=False, kw_only=True
    )

    def __post_init__(self) -> None:
        _set(self, "jobs", tuple_of(Job, self.jobs, "the jobs"))
        _set(self, "orders", tuple_of(Order, self.orders, "the orders"))
        _set(self, "ignored", tuple(self.ignored))
        _set(self, "resources", _telling(self.resources))
        _set(self, "now", non_negative(self.now, "now"))
        if self.name != "":
            _set(self, "name", name_text(self.name, "the instance's name"))
        if self.sublots != "machines":
            try:
                _set(self, "sublots", whole(self.sublots, "sublots", least=1))
            except InputError as error:
                remedy = "Use a whole number, 1 or more, or 'machines'."
                raise InputError(error.cause, remedy) from None
        _set(self, "penalty_exponent", whole(self.penalty_exponent, "penalty_exponent", least=1))
        if not self.jobs:
            raise InputError("the instance has no jobs", "Give it at least one.")
        refuse_repeats("job", (job.name for job in self.jobs))
        refuse_repeats("order", (order.name for order in self.orders))
        self._check_orders()
        if self.has_constraints:
            self._check_constraints()
        self._check_exactness()

    @classmethod
    def from_lists(
        cls,
        jobs: Sequence[Sequence[Step | Sequence[Step]]],
        *,
        releases: Sequence[NumberLike] | None = None,
        due_dates: Sequence[NumberLike | None] | None = None,
        weights: Sequence[NumberLike] | None = None,
        names: Sequence[str] | None = None,
        name: str = "",
    ) -> Instance:
        """Build from one list of `(machine, duration)` pairs for each job.

        A list of pairs in place of a pair gives that operation alternative machines.
        """
        given = {"name": names, "release": releases, "due": due_dates, "weight": weights}
        return cls(jobs_from_lists(jobs, given), name)

    @cached_property
    def machines(self) -> tuple[str, ...]:
        """The units in use: by number if all machines are numbers, else as they first appear."""
        return self.units.in_order(self._named_machines)

    @cached_property
    def units(self) -> Units:
        return Units(self.resources)

    @cached_property
    def has_constraints(self) -> bool:
        """Whether it states anything that the first version of its file cannot hold."""
        return bool(self.resources or self.now or self._constrained_steps) or any(
            job.family is not None or job.deadline is not None for job in self.jobs
        )

    @cached_property
    def operation_count(self) -> int:
        return sum(len(job.operations) for job in self.jobs)

    @cached_property
    def time_scale(self) -> int:
        """Ticks in one unit of time: 10 to the most decimals among the instance's times."""
        times = {time for option in self._options() for time in (option.duration, option.setup)}
        times.update(time for job in self.jobs for time in (job.release, job.due or 0))
        times.update(time for order in self.orders for time in (order.expected, order.latest))
        if self.has_constraints:
            times.update(self._times_of_constraints())
        return int(10 ** max(map(decimal_places, times)))

    @cached_property
    def horizon_ticks(self) -> int:
        """A time, in ticks, by which every schedule without needless waiting has ended."""
        scale = self.time_scale
        if self.has_constraints and not self.features.isdisjoint(TIME_RULES):
            return constrained_horizon(self.jobs, self.units, scaled(self.now, scale), scale)
        # Of several sublots, one may take the longest work and the others the longest setup.
        return max(scaled(job.release, scale) for job in self.jobs) + sum(
            max(scaled(option.duration, scale) for option in operation.options) * job.quantity
            + max(scaled(option.setup, scale) for option in operation.options)
            * self.max_sublots(job, operation)
            for job in self.jobs
            for operation in job.operations
        )

    @cached_property
    def features(self) -> frozenset[Feature]:
        steps = [(job, operation) for job in self.jobs for operation in job.operations]
        present = {
            Feature.RELEASE_DATES: any(job.release for job in self.jobs),
            Feature.ALTERNATIVE_MACHINES: any(len(step.options) > 1 for _, step in steps),
            Feature.SETUPS: any(option.setup for option in self._options()),
            Feature.SUBLOTS: any(self.max_sublots(*step) > 1 for step in steps),
            Feature.ORDERS: bool(self.orders),
        }
        if self.has_constraints:
            present |= constraint_features(
                self.jobs, self._constrained_steps, self.units, self._named_machines, self.now
            )
        return frozenset(feature for feature, found in present.items() if found)

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the problem, without name or objective. Files hold it: keep the recipe."""
        content: list[object] = [
            self.sublots,
            self.penalty_exponent,
            [[order.name, order.expected, order.latest, order.penalty] for order in self.orders],
            [
                [job.name, job.release, job.due, job.weight, job.quantity, job.order]
                + [[[o.machine, o.duration, o.setup] for o in op.options] for op in job.operations]
                for job in self.jobs
            ],
        ]
        if self.has_constraints:
            content.append(constraints_in_full(self.jobs, self.resources, self.now))
        text = json.dumps(content, default=number_text, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def options_of(self, operation: Operation) -> tuple[Option, ...]:
        """Its options as schedules name them: one for each unit of a machine with a count."""
        return self.units.options_of(operation)

    def resource_of(self, machine: str) -> Resource | None:
        """What the shop says about a machine or one of its units, if anything."""
        return self.units.resource(machine)

    def max_sublots(self, job: Job, operation: Operation) -> int:
        """The most pieces into which `operation` of `job` may be split."""
        allowed = len(self.options_of(operation)) if self.sublots == "machines" else self.sublots
        return min(allowed, job.quantity)

    def with_due_dates(self, factor: NumberLike) -> Instance:
        """Due dates at release + `factor` × work, rounded down to a tick, and weights 4, 2, 1.

        The first fifth of the jobs get weight 4 and the last fifth 1 (Singer and Pinedo, 1998).
        Jobs of an order get a weight but keep their quoted date.
        """
        ratio = Fraction(non_negative(factor, "the due factor"))
        scale, count = self.time_scale, len(self.jobs)
        jobs = []
        for index, job in enumerate(self.jobs):
            work = job.quantity * sum(
                min(scaled(option.duration, scale) for option in operation.options)
                for operation in job.operations
            )
            due = unscaled(scaled(job.release, scale) + int(ratio * work), scale)
            weight = 4 if index < count // 5 else 1 if index >= count - count // 5 else 2
            jobs.append(replace(job, due=None if job.order else due, weight=weight))
        return replace(self, jobs=tuple(jobs))

    def with_sublots(self, sublots: int | Literal["machines"]) -> Instance:
        return replace(self, sublots=sublots)

    def unnamed(self) -> Instance:
        """A copy, so that a large shop is not checked and measured all over again."""
        twin = copy(self)
        _set(twin, "name", "")
        return twin

    def first_jobs(self, count: int) -> Instance:
        """The shop with only its first `count` jobs, and the orders that they belong to."""
        jobs = self.jobs[: whole(count, "the number of jobs to keep", least=1)]
        kept = {job.order for job in jobs}
        return replace(self, jobs=jobs, orders=tuple(o for o in self.orders if o.name in kept))

    def __repr__(self) -> str:
        size = f"{len(self.jobs)} jobs, {len(self.machines)} machines"
        return f"<Instance {self.name!r}: {size}, {self.operation_count} operations>"

    def _options(self) -> Iterator[Option]:
        return (option for job in self.jobs for step in job.operations for option in step.options)

    @cached_property
    def _named_machines(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(option.machine for option in self._options()))

    @cached_property
    def _constrained_steps(self) -> list[Operation]:
        return [step for job in self.jobs for step in job.operations if not step.is_plain]

    def _times_of_constraints(self) -> Iterator[Number]:
        return constraint_times(self.jobs, self._constrained_steps, self.resources, self.now)

    def _check_constraints(self) -> None:
        if self.resources:
            check_machines(self.jobs, self.units, self._named_machines)
        check_records(self.jobs, self.now, self.calendar.text)
        rules = [feature for feature in TIME_RULES if feature in self.features]
        if rules and Feature.SUBLOTS in self.features:
            raise UnsupportedError(
                f"sublots cannot be combined with {' or '.join(rules)}",
                "Set sublots to 1, or make each sublot a job of its own.",
            )

    def _check_orders(self) -> None:
        names = dict.fromkeys(order.name for order in self.orders)
        for job in self.jobs:
            if job.order is not None and job.order not in names:
                raise InputError(
                    f"job {job.name!r} belongs to the unknown order {job.order!r}",
                    suggest(job.order, names) if names else "List it under 'orders'.",
                )
        used = {job.order for job in self.jobs}
        for name in names:
            if name not in used:
                raise InputError(f"order {name!r} has no jobs", "Give it one, or remove it.")

    def _check_exactness(self) -> None:
        dates = [job.due or 0 for job in self.jobs]
        dates += [date for order in self.orders for date in (order.expected, order.latest)]
        if self.has_constraints:
            dates.append(max(self._times_of_constraints()))
        span = self.horizon_ticks + max(abs(scaled(date, self.time_scale)) for date in dates)
        # CP-SAT also needs the ranges of all its variables to add up within 64 bits.
        limit = min(EXACT_LIMIT, 2**60 // (self.operation_count + len(self.jobs)))
        if span >= limit:
            tick = number_text(unscaled(1, self.time_scale))
            raise InputError(
                f"the instance spans {span:,} ticks of {tick}, but only {limit:,} are exact",
                "Use a coarser unit of time or fewer decimals.",
            )


def _telling(given: object) -> tuple[Resource, ...]:
    """Without the entries that have nothing to say."""
    resources = cast(tuple[Resource, ...], tuple_of(Resource, given, "the resources"))
    refuse_repeats("machine", (resource.name for resource in resources))
    return tuple(resource for resource in resources if resource != Resource(resource.name))
