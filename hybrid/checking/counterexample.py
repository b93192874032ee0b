"""A propagator's mistake in the user's terms, with the schedule that shows it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from hybrid.arc_fixing.fixed_arcs import Step, steps_of
from jobshop.errors import InternalError
from jobshop.instance import Instance
from jobshop.schedule import Schedule
from jobshop.solver.arrays import flatten
from jobshop.solver.plan import to_schedule
from validation import validate

if TYPE_CHECKING:
    from cpmodels.checking.soundness import Deduction, Mistake


class ShownOperation(NamedTuple):
    """One operation as the propagator saw it. `before` holds places in the same view."""

    job: str
    operation: int
    earliest: int
    latest: int
    length: int
    before: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Counterexample:
    """`schedule` is valid, within `upper_bound` and the `assumed` arcs, and breaks `deduction`.

    `shown` is the machine on which the rule made it, in negative time if `mirrored`.
    """

    instance: Instance
    objective: str
    upper_bound: int
    assumed: tuple[tuple[Step, Step], ...]
    deduction: str
    shown: tuple[ShownOperation, ...]
    mirrored: bool
    schedule: Schedule


def counterexample_of(mistake: "Mistake") -> Counterexample:
    instance, objective = mistake.case.instance(), mistake.case.objective
    schedule = to_schedule(instance, flatten(instance), mistake.plan)
    report = validate(instance, schedule, objective)
    if report.value is None or report.value > mistake.cap:
        raise InternalError("CP-SAT refuted a propagator with a schedule that does not qualify")
    steps, (operations, mirrored, machine) = steps_of(instance), mistake.deduction.view
    columns = zip(*(array.tolist() for array in (operations, *machine[:4])), strict=True)
    shown = []
    for own, earliest, latest, length, row in columns:
        job, operation = steps[own]
        before = tuple(place for place, is_known in enumerate(row) if is_known)
        shown.append(ShownOperation(job, operation, earliest, latest, length, before))
    return Counterexample(
        instance=instance,
        objective=objective,
        upper_bound=mistake.cap,
        assumed=tuple((steps[i], steps[j]) for i, j in mistake.case.arcs().tolist()),
        deduction=_in_words(mistake.deduction, steps),
        shown=tuple(shown),
        mirrored=mirrored,
        schedule=schedule,
    )


def step_text(step: Step) -> str:
    return f"job {step[0]} operation {step[1]}"


def _in_words(deduction: "Deduction", steps: list[Step]) -> str:
    subject = step_text(steps[deduction.operation])
    if deduction.kind == "start":
        return f"{subject} starts at {deduction.other} or later"
    if deduction.kind == "end":
        return f"{subject} ends at {deduction.other} or earlier"
    if deduction.kind == "arc":
        return f"{subject} goes before {step_text(steps[deduction.other])}"
    return "the machine's operations cannot all fit"
