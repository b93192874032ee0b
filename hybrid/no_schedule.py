"""A run that ends without a schedule: because there is none, or because none was found."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

from jobshop.errors import InternalError
from jobshop.instance import Instance
from jobshop.jobs import Job
from jobshop.numbers import Number, number_text
from jobshop.solver.plan import to_schedule
from jobshop.solver.run import Run
from validation import Violation, ViolationKind, validate
from validation.report import Step, step_text


@dataclass(frozen=True)
class HardRule:
    """A rule that waiting cannot meet, under the kind of violation that breaking it would be."""

    kind: ViolationKind
    job: str
    operation: int
    message: str


class NoScheduleError(Exception):
    """The shop is proved `infeasible`, or it is `unknown` whether it has a schedule.

    `clash` is a small set of rules that cannot hold together. Otherwise there is a `bound` on any
    schedule's value, and `broken` lists what was wrong with the one that came nearest.
    """

    value = None

    def __init__(
        self,
        objective: str,
        clash: tuple[HardRule, ...] = (),
        bound: Number | None = None,
        broken: tuple[Violation, ...] = (),
        seconds: float = 0.0,
    ) -> None:
        super().__init__(objective, clash, bound, broken, seconds)
        self.objective = objective
        self.clash = clash
        self.bound = bound
        self.broken = broken
        self.seconds = seconds

    @property
    def status(self) -> Literal["infeasible", "unknown"]:
        return "infeasible" if self.clash else "unknown"

    def __str__(self) -> str:
        if self.clash:
            rules = "; ".join(rule.message for rule in self.clash[:10])
            more = f"; and {len(self.clash) - 10:,} more" if self.clash[10:] else ""
            these = "these cannot all hold" if self.clash[1:] else "this cannot hold"
            return f"the shop has no schedule, since {these}: {rules}{more}"
        nearest = f"; in the nearest, {self.broken[0].message}" if self.broken else ""
        return f"no schedule was found in the time{nearest}"


def rule_out_hopeless_jobs(run: Run) -> None:
    """Prove the shop infeasible if one job alone is, which takes no search."""
    if run.shop.has_hard_limits:
        from cpmodels.sat.clash import hopeless_jobs

        if hopeless_jobs(run.shop):
            run.prove_infeasible("job")


def no_schedule(run: Run, seconds: float, is_interrupted: Callable[[], bool]) -> NoScheduleError:
    """For a run without an incumbent, whose bound has been checked."""
    if run.status == "infeasible":
        from cpmodels.sat.clash import find_clash

        limits = find_clash(run, is_interrupted) if run.shop.has_hard_limits else []
        if not limits:
            raise InternalError(f"{run.infeasible_by} calls a shop infeasible that cannot be")
        clash = tuple(_stated(run, *limit) for limit in limits)
        return NoScheduleError(run.objective.name, clash, seconds=seconds)
    broken: tuple[Violation, ...] = ()
    if run.nearest is not None:
        nearest = to_schedule(run.instance, run.shop, run.nearest.plan)
        broken = validate(run.instance, nearest, run.objective.name).violations
    return NoScheduleError(
        run.objective.name, (), run.in_user_units(run.bound.value), broken, seconds
    )


@contextmanager
def naming_frozen_setups(given: Instance, frozen: Instance) -> Iterator[None]:
    """Say of a fixed start in a clash if it is fixed only because its setup had begun."""
    try:
        yield
    except NoScheduleError as error:
        if not error.clash:
            raise
        own = _fixed_starts(frozen) - _fixed_starts(given)
        clash = tuple(_with_remedy(rule, own) for rule in error.clash)
        raise NoScheduleError(error.objective, clash, seconds=error.seconds) from None


def _fixed_starts(instance: Instance) -> set[Step]:
    return {
        (job.name, number)
        for job in instance.jobs
        for number, step in enumerate(job.operations)
        if step.fixed_start is not None and step.fixed_end is None
    }


def _with_remedy(rule: HardRule, frozen: Collection[Step]) -> HardRule:
    if rule.kind != ViolationKind.FIXED_START or (rule.job, rule.operation) not in frozen:
        return rule
    why = "since its changeover or setup has begun (--redo-setups frees it)"
    return replace(rule, message=f"{rule.message}, {why}")


def _stated(run: Run, kind: str, operation: int) -> HardRule:
    index = run.shop.job_of[operation]
    job, number = run.instance.jobs[index], operation - int(run.shop.job_first[index])
    return HardRule(ViolationKind(kind), job.name, number, _text(run.instance, kind, job, number))


def _text(instance: Instance, kind: str, job: Job, number: int) -> str:
    step, name, when = job.operations[number], step_text((job.name, number)), instance.calendar.text
    if kind == ViolationKind.DEADLINE:
        return f"job {job.name!r} must be complete by {when(job.deadline or 0)}"
    if kind == ViolationKind.MAX_WAIT:
        longest = number_text(step.max_wait or 0)
        return f"{name} may wait at most {longest} after operation {number - 1}"
    machines = " or ".join(repr(option.machine) for option in step.options)
    if kind == ViolationKind.FIXED_START:
        return f"{name} must start at {when(step.fixed_start or 0)} on machine {machines}"
    return f"{name} cannot pause, so it needs one open stretch on machine {machines}"
