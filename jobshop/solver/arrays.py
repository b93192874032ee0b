"""An instance as flat integer arrays, for models and kernels. All times are in ticks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.features import TIME_RULES, Feature
from jobshop.instance import Instance
from jobshop.numbers import scaled
from jobshop.solver.time_rules import UNSET, TimeRules, time_rules_of

Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]
Floats = NDArray[np.float64]

NEVER = 2**62
"""Later than any time and dearer than any cost, with room to add one more."""


class Shop(NamedTuple):
    """Operations are numbered job by job, and options operation by operation.

    Job `j` owns operations `job_first[j]` up to `job_first[j + 1]`, and `option_first` does
    the same for an operation's options. Machines are numbered as in `Instance.machines`.
    Lengths and work are those of whole lots, without setups: sublots can beat them.
    A record has its own length and release here, so that ignoring the `rules` is a relaxation.
    """

    job_first: Ints
    job_of: Ints
    release: Ints
    option_first: Ints
    option_machine: Ints
    option_length: Ints
    """Duration × quantity: the time that the whole lot takes."""
    machine_count: int
    horizon: int
    option_operation: Ints
    option_duration: Ints
    """The time that one part takes."""
    option_setup: Ints
    quantity: Ints
    max_sublots: Ints
    """The most pieces into which each operation may be split."""
    deadline: Ints | None
    """When each job must be complete, or NEVER. None in a shop without deadlines."""
    rules: TimeRules | None = None
    """Kernels cannot take these, so none can ignore them by mistake."""

    @property
    def has_hard_limits(self) -> bool:
        """Whether it has any rule that waiting cannot meet, and so may have no schedule."""
        if self.deadline is not None or (rules := self.rules) is None:
            return self.deadline is not None
        is_fixed, is_record = rules.fixed_start != UNSET, rules.is_record
        # A record that only records precede is in nobody's way.
        is_ahead = is_record[1:] & ~is_record[:-1] & (np.diff(self.job_of) == 0)
        limits = rules.max_wait != UNSET, is_fixed & ~is_record, is_ahead, rules.is_rigid
        return any(flags.any() for flags in limits)

    @property
    def job_count(self) -> int:
        return len(self.release)

    @property
    def operation_count(self) -> int:
        return len(self.job_of)

    @property
    def is_flexible(self) -> bool:
        return len(self.option_machine) > len(self.job_of)

    @property
    def has_setups(self) -> bool:
        return bool(self.option_setup.any())

    @property
    def has_sublots(self) -> bool:
        return bool(self.max_sublots.max() > 1)

    @property
    def job_last(self) -> Ints:
        return self.job_first[1:] - 1

    def shortest_lengths(self) -> Ints:
        return np.minimum.reduceat(self.option_length, self.option_first[:-1])

    def shortest_options(self) -> Ints:
        """For each operation, its quickest option."""
        by_length = np.lexsort((self.option_length, self.option_operation))
        return by_length[self.option_first[:-1]].astype(np.int64)

    def work_before(self) -> Ints:
        """For each operation, the least work that its job does before it."""
        lengths = self.shortest_lengths()
        done = np.cumsum(lengths) - lengths
        return done - done[self.job_first[self.job_of]]

    def work_after(self) -> Ints:
        """For each operation, the least work that its job does after it."""
        done = np.cumsum(self.shortest_lengths())
        return done[self.job_last[self.job_of]] - done

    def job_work(self) -> Ints:
        return np.add.reduceat(self.shortest_lengths(), self.job_first[:-1])

    def options_of(self, operations: Ints) -> Ints:
        """All their options, operation by operation."""
        first = self.option_first[operations]
        counts = self.option_first[operations + 1] - first
        offsets: Ints = np.repeat(first - np.cumsum(counts) + counts, counts)
        return offsets + np.arange(len(offsets))

    def part(self, operations: Ints) -> "Subshop":
        """Some operations as a shop: sorted, and an unbroken stretch of each job they touch."""
        return self.subshop(self.options_of(operations))

    def subshop(self, options: Ints, owners: Ints | None = None) -> "Subshop":
        """The shop that has just these `options`, which must be in the order of their operations.

        Every derived shop is made here, so that no array keeps the old numbering. `owners`
        numbers from 0 the new operation of each option, and by default keeps the old grouping.
        It has no time rules, so of a shop with those it is only a relaxation.
        """
        if owners is None:
            owners = np.unique(self.option_operation[options], return_inverse=True)[1]
        option_first = np.append(0, np.cumsum(np.bincount(owners)))
        operations = self.option_operation[options[option_first[:-1]]]
        jobs, job_first, job_of = np.unique(
            self.job_of[operations], return_index=True, return_inverse=True
        )
        shop = Shop(
            job_first=np.append(job_first, len(operations)),
            job_of=job_of,
            release=self.release[jobs],
            option_first=option_first,
            option_machine=self.option_machine[options],
            option_length=self.option_length[options],
            machine_count=self.machine_count,
            horizon=self.horizon,
            option_operation=owners,
            option_duration=self.option_duration[options],
            option_setup=self.option_setup[options],
            quantity=self.quantity[jobs],
            max_sublots=self.max_sublots[operations],
            deadline=None if self.deadline is None else self.deadline[jobs],
        )
        return Subshop(shop, jobs, operations, options)


class Subshop(NamedTuple):
    """`shop`, with the numbers that its jobs, operations and options have in the whole."""

    shop: Shop
    jobs: Ints
    operations: Ints
    options: Ints

    def local_options(self, options: Ints) -> Ints:
        """The part's choice of machines, given the whole shop's."""
        return np.searchsorted(self.options, options[self.operations])


def flatten(instance: Instance) -> Shop:
    scale = instance.time_scale
    number_of = {machine: number for number, machine in enumerate(instance.machines)}
    route_lengths = [len(job.operations) for job in instance.jobs]
    steps = [(job, step) for job in instance.jobs for step in job.operations]
    choices = [instance.options_of(step) for _, step in steps]
    option_counts = list(map(len, choices))
    options = [option for own in choices for option in own]
    machines = np.array([number_of[option.machine] for option in options], dtype=np.int64)
    durations = np.array([scaled(option.duration, scale) for option in options], dtype=np.int64)
    setups = np.array([scaled(option.setup, scale) for option in options], dtype=np.int64)
    job_of = np.repeat(np.arange(len(route_lengths), dtype=np.int64), route_lengths)
    operations = np.repeat(np.arange(len(steps), dtype=np.int64), option_counts)
    quantity = np.array([job.quantity for job in instance.jobs], dtype=np.int64)
    shop = Shop(
        job_first=np.cumsum([0, *route_lengths], dtype=np.int64),
        job_of=job_of,
        release=np.array([scaled(job.release, scale) for job in instance.jobs], dtype=np.int64),
        option_first=np.cumsum([0, *option_counts], dtype=np.int64),
        option_machine=machines,
        option_length=durations * quantity[job_of[operations]],
        machine_count=len(number_of),
        horizon=instance.horizon_ticks,
        option_operation=operations,
        option_duration=durations,
        option_setup=setups,
        quantity=quantity,
        max_sublots=np.array([instance.max_sublots(*step) for step in steps], dtype=np.int64),
        deadline=None,
    )
    if Feature.DEADLINES in instance.features:
        dates = [NEVER if j.deadline is None else scaled(j.deadline, scale) for j in instance.jobs]
        shop = shop._replace(deadline=np.array(dates, dtype=np.int64))
    return shop if instance.features.isdisjoint(TIME_RULES) else _with_time_rules(instance, shop)


def _with_time_rules(instance: Instance, shop: Shop) -> Shop:
    rules = time_rules_of(instance, shop.option_machine, shop.option_operation)
    steps = (step for job in instance.jobs for step in job.operations)
    ends = [scaled(s.fixed_end, instance.time_scale) for s in steps if s.fixed_end is not None]
    recorded = shop.option_first[:-1][rules.is_record]
    shop.option_length[recorded] = np.array(ends, np.int64) - rules.fixed_start[rules.is_record]
    shop.option_setup[recorded] = 0
    firsts = shop.job_first[:-1]
    release = np.maximum(shop.release, rules.not_before[firsts])
    release = np.where(rules.is_record[firsts], rules.fixed_start[firsts], release)
    # No lot is split here, so each is one part.
    shop = shop._replace(quantity=np.ones_like(shop.quantity), option_duration=shop.option_length)
    return shop._replace(release=release, rules=rules)
