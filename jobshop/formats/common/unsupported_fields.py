"""What an instance holds beyond routes and durations, so that no writer drops it."""

from collections.abc import Iterable
from dataclasses import replace

from jobshop.errors import UnsupportedError
from jobshop.features import CALENDARS, Feature
from jobshop.instance import Instance
from jobshop.solver.objectives import objective_for

_RESOURCES = "facts about machines"
# What belongs to the shop as a whole, and has no place in a workbook.
SETTINGS = (Feature.SUBLOTS.value, "a penalty exponent", "an objective")
# What a workbook holds on sheets of its own.
BESIDE_THE_ROWS = (
    Feature.IDENTICAL_MACHINES,
    Feature.CHANGEOVERS,
    *CALENDARS,
    Feature.NOW,
    _RESOURCES,
)


def contents(instance: Instance) -> list[str]:
    present = {
        "due dates": any(job.due is not None for job in instance.jobs),
        "weights": any(job.weight != 1 for job in instance.jobs),
        "quantities": any(job.quantity != 1 for job in instance.jobs),
        **{feature.value: feature in instance.features for feature in Feature},
        Feature.SUBLOTS.value: instance.sublots != 1,
        "families": any(
            job.family or any(step.family for step in job.operations) for job in instance.jobs
        ),
        "operations that cannot pause": not all(
            step.pausable for job in instance.jobs for step in job.operations
        ),
        _RESOURCES: bool(instance.resources),
        "a penalty exponent": instance.penalty_exponent != 2,
        "an objective": _has_own_objective(instance),
    }
    return [name for name, found in present.items() if found]


def _has_own_objective(instance: Instance) -> bool:
    """Whether it names another objective than its data would imply."""
    named = instance.objective
    return named is not None and named != objective_for(replace(instance, objective=None)).name


def refuse_unsupported_fields(instance: Instance, layout: str, holds: Iterable[str] = ()) -> None:
    kept = set(holds)
    if lost := [name for name in contents(instance) if name not in kept]:
        raise UnsupportedError(f"{layout} cannot hold {', '.join(lost)}", "Write .json instead.")
