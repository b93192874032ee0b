"""A time by which every schedule without needless waiting has ended, whatever its constraints.

After the last date that the shop names, such a schedule is never idle for long: each operation
accounts for its wait, its changeover and setup, its processing, and the breaks among them.
"""

import math
from collections.abc import Iterable, Sequence

from jobshop.constraints.hours import ALWAYS_OPEN
from jobshop.constraints.units import Units
from jobshop.jobs import Job, Operation, Option
from jobshop.numbers import scaled


def common_period(units: Units, machines: Iterable[str], scale: int) -> int:
    """The ticks after which all their shifts repeat together."""
    return math.lcm(*((units.hours(name, scale) or ALWAYS_OPEN).period for name in machines))


def constrained_horizon(jobs: Sequence[Job], units: Units, now: int, scale: int) -> int:
    """For whole lots, in ticks."""
    steps = [(job, step) for job in jobs for step in job.operations]
    machines = {option.machine for _, step in steps for option in step.options}
    hours = {machine: units.hours(machine, scale) for machine in machines}
    changeovers = {
        machine: max(scaled(t, scale) for row in r.changeovers.values() for t in row.values())
        for machine in machines
        if (r := units.changing(machine))
    }

    def span(job: Job, step: Operation, option: Option) -> int:
        if step.fixed_start is not None and step.fixed_end is not None:
            return scaled(step.fixed_end - step.fixed_start, scale)
        work = scaled(option.duration, scale) * job.quantity + scaled(option.setup, scale)
        work += changeovers.get(option.machine, 0)
        if (own := hours[option.machine]) is None:
            return work
        return (work // own.open_per_period + 1 + (not step.pausable)) * own.period

    def spare_setup(step: Operation) -> int:
        """A proof's horizon joins one option's length with another's setup, and none is later."""
        return scaled(max(option.setup for option in step.options), scale) * bool(step.options[1:])

    dates = [scaled(job.release, scale) for job in jobs]
    dates += [scaled(step.fixed_end or step.fixed_start or 0, scale) for _, step in steps]
    dates += [own.regular_from for own in hours.values() if own]
    # A maximum wait can hold an operation back until all the shifts line up.
    has_max_waits = any(step.max_wait is not None for _, step in steps)
    lining_up = common_period(units, machines, scale) if has_max_waits else 0
    return max(now, *dates) + sum(
        max(span(job, step, option) for option in step.options)
        + scaled(step.min_wait, scale)
        + spare_setup(step)
        + lining_up
        for job, step in steps
    )
