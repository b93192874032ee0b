"""What an instance holds beyond routes and durations, so that no writer drops it."""

from collections.abc import Iterable

from jobshop.errors import UnsupportedError
from jobshop.instance import Feature, Instance


def contents(instance: Instance) -> list[str]:
    present = {
        "due dates": any(job.due is not None for job in instance.jobs),
        "weights": any(job.weight != 1 for job in instance.jobs),
        "quantities": any(job.quantity != 1 for job in instance.jobs),
        **{feature.value: feature in instance.features for feature in Feature},
        Feature.SUBLOTS.value: instance.sublots != 1,
        "a penalty exponent": instance.penalty_exponent != 2,
    }
    return [name for name, found in present.items() if found]


def refuse_losses(instance: Instance, layout: str, holds: Iterable[str] = ()) -> None:
    kept = set(holds)
    if lost := [name for name in contents(instance) if name not in kept]:
        raise UnsupportedError(f"{layout} cannot hold {', '.join(lost)}", "Write .json instead.")
