"""The plain shop that a bound's evidence is about, where the instance has constraints.

Every schedule of the instance gives one of this shop in which no job ends later: start each
operation at the same time, and let it run without a pause. So its bounds hold for the instance.
"""

from dataclasses import dataclass, field, replace

from jobshop.features import TIME_RULES
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option
from jobshop.numbers import exact


@dataclass(frozen=True, repr=False)
class Relaxation(Instance):
    """It keeps the tick of the instance that it is `of`, in which the evidence counts."""

    of: Instance = field(kw_only=True, compare=False)

    @property
    def time_scale(self) -> int:
        return self.of.time_scale


def relaxed(instance: Instance, objective: str) -> tuple[Instance, str]:
    """The shop, and the objective that has the same value there."""
    jobs, orders = [_plain(instance, job) for job in instance.jobs], instance.orders
    if objective == "weighted-flow-time":
        # It still counts from the releases as they were.
        pairs = zip(jobs, instance.jobs, strict=True)
        jobs = [replace(job, due=given.release, order=None) for job, given in pairs]
        objective, orders = "weighted-tardiness", ()
    shop = Relaxation(
        tuple(jobs),
        orders=orders,
        sublots=instance.sublots,
        penalty_exponent=instance.penalty_exponent,
        of=instance,
    )
    return shop, objective


def _plain(instance: Instance, job: Job) -> Job:
    """A record may be shorter than its duration, or before its release, so its own times count."""
    first, release = job.operations[0], job.release
    if first.fixed_start is None:
        release = max(release, instance.now)
    elif first.fixed_end is not None:
        release = first.fixed_start
    # Under time rules no lot is split, so each is one part.
    parts = 1 if instance.features.isdisjoint(TIME_RULES) else job.quantity

    def options(step: Operation) -> tuple[Option, ...]:
        if step.fixed_start is not None and step.fixed_end is not None:
            return (Option(step.options[0].machine, step.fixed_end - step.fixed_start),)
        own = instance.options_of(step)
        if parts == 1:
            return own
        return tuple(replace(o, duration=exact(o.duration * parts, "a length")) for o in own)

    route = tuple(Operation(options(step)) for step in job.operations)
    return Job(job.name, route, release, job.due, job.weight, job.quantity // parts, job.order)
