"""A propagator's mistake in the user's terms, with the schedule that shows it."""

from collections.abc import Sequence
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
    from cpmodels.checking.deductions import Fact, Mistake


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

    `shown` is the machine or the shop on which `rule` made it, in negative time if `mirrored`.
    The `fault` is one of these:

    - "deduction": the schedule fits what was shown.
    - "reason": it fits the `reason` that was given, which therefore lacks something.
    - "unknown-reason": `reason` holds what the rule was not shown. Any schedule stands here.
    - "dominance": the schedule is optimal, and the rules leave no other optimum either.
    """

    instance: Instance
    objective: str
    upper_bound: int
    assumed: tuple[tuple[Step, Step], ...]
    deduction: str
    shown: tuple[ShownOperation, ...]
    mirrored: bool
    schedule: Schedule
    rule: str = ""
    fault: str = "deduction"
    reason: tuple[str, ...] = ()
    sees_shop: bool = False


def counterexample_of(mistake: "Mistake", names: Sequence[str]) -> Counterexample:
    from cpmodels.checking.shop_trial import is_known
    from cpmodels.shop import ShopState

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
    fact, view, reason, rule = mistake.deduction
    if mistake.fault == "unknown-reason":
        reason = tuple(each for each in reason if not is_known(each, view))
    sees_shop = isinstance(machine, ShopState)
    return Counterexample(
        instance=instance,
        objective=objective,
        upper_bound=mistake.cap,
        assumed=tuple((steps[i], steps[j]) for i, j in mistake.assumed.tolist()),
        deduction=_in_words(fact, steps, sees_shop),
        shown=tuple(shown),
        mirrored=mirrored,
        schedule=schedule,
        rule=names[rule],
        fault=mistake.fault,
        reason=tuple(_in_words(each, steps, sees_shop) for each in reason),
        sees_shop=sees_shop,
    )


def step_text(step: Step) -> str:
    return f"job {step[0]} operation {step[1]}"


def _in_words(fact: "Fact", steps: list[Step], sees_shop: bool) -> str:
    subject = step_text(steps[fact.operation])
    if fact.kind == "start":
        return f"{subject} starts at {fact.other} or later"
    if fact.kind == "end":
        return f"{subject} ends at {fact.other} or earlier"
    if fact.kind == "arc":
        return f"{subject} goes before {step_text(steps[fact.other])}"
    return "no schedule is left" if sees_shop else "the machine's operations cannot all fit"
