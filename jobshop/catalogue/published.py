"""Published values, found by an instance's content. They are shown, never used as proof."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from jobshop.catalogue.tables import keyed, table
from jobshop.features import CONSTRAINTS, Feature
from jobshop.instance import Instance
from jobshop.jobs import Job
from jobshop.numbers import Number, number_text

# Singer and Pinedo's tardiness cases keep this many of an instance's jobs.
KEPT_JOBS = 10


@dataclass(frozen=True)
class BestKnown:
    """The best published `value`, the best published `lower` bound if any, and who says so.

    `ours` is the value of a schedule that hybrid-jobshop has found, where that is better.
    """

    value: int
    lower: int | None
    source: str
    ours: int | None = None


def best_known(instance: Instance, objective: str) -> BestKnown | None:
    """The published figures for this very problem, whatever its jobs and machines are called."""
    if objective not in ("makespan", "weighted-tardiness"):
        return None
    if not instance.features.isdisjoint((*CONSTRAINTS, Feature.IDENTICAL_MACHINES)):
        return None
    may_be_shortened = objective != "makespan" and len(instance.jobs) == KEPT_JOBS
    if not (may_be_shortened or _looks_catalogued(instance)):
        return None
    digest = routes_digest(instance.jobs) if _is_plain(instance) else lots_digest(instance)
    if objective == "makespan":
        row = keyed("instances", "routes").get(digest)
        return published_makespan(row["name"]) if row else None
    for row in _tardiness_rows().get(digest, []):
        if _due_dates(instance) == _due_dates(instance.with_due_dates(row["due_factor"])):
            return replace(_figures(row), ours=_our_record(row))
    return None


def contradiction(
    best_known: BestKnown | None, value: Number | None, bound: Number | None
) -> str | None:
    """A sentence if a verified `value` or a proved `bound` rules out the published figures."""
    if best_known is None:
        return None
    if value is not None and best_known.lower is not None and value < best_known.lower:
        return (
            f"The verified value {number_text(value)} is below the published lower bound "
            f"{best_known.lower} ({best_known.source}), so one of the two is wrong."
        )
    if bound is not None and bound > best_known.value:
        return (
            f"The proved bound {number_text(bound)} is above the published value "
            f"{best_known.value} ({best_known.source}), so one of the two is wrong."
        )
    if bound is not None and best_known.ours is not None and bound > best_known.ours:
        return (
            f"The proved bound {number_text(bound)} is above the value {best_known.ours} "
            "of a schedule that hybrid-jobshop has found, so one of the two is wrong."
        )
    return None


def published_makespan(name: str) -> BestKnown:
    return _figures(keyed("makespan", "name")[name])


def routes_digest(jobs: Sequence[Job]) -> str:
    """A hash of routes and durations, with machines numbered as they first appear."""
    numbers: dict[str, int] = {}
    routes = [
        [
            [(numbers.setdefault(o.machine, len(numbers)), o.duration) for o in step.options]
            for step in job.operations
        ]
        for job in jobs
    ]
    return hashlib.sha256(repr(routes).encode()).hexdigest()[:16]


def lots_digest(instance: Instance) -> str:
    """A hash of the routes and of all else that bears on the makespan."""
    lots = [
        (job.release, job.quantity, instance.max_sublots(job, step), option.setup)
        for job in instance.jobs
        for step in job.operations
        for option in step.options
    ]
    return hashlib.sha256(repr((routes_digest(instance.jobs), lots)).encode()).hexdigest()[:16]


def _looks_catalogued(instance: Instance) -> bool:
    """Far cheaper than a digest of a large shop. The `.txt` files hold only classic shops."""
    size, families = (len(instance.jobs), instance.operation_count), keyed("families", "family")
    return any(
        (int(row["jobs"]), int(row["operations"])) == size
        and not (families[row["family"]]["extension"] == ".txt" and instance.features)
        for row in keyed("instances", "name").values()
    )


def _is_plain(instance: Instance) -> bool:
    return instance.features <= {Feature.ALTERNATIVE_MACHINES} and all(
        job.quantity == 1 for job in instance.jobs
    )


def _due_dates(instance: Instance) -> list[tuple[Number | None, Number]]:
    return [(job.due, job.weight) for job in instance.jobs]


@cache
def _tardiness_rows() -> dict[str, list[dict[str, str]]]:
    by_digest: dict[str, list[dict[str, str]]] = {}
    for row in table("weighted-tardiness"):
        entry = keyed("instances", "name")[row["name"]]
        columns = {str(KEPT_JOBS): "first_routes", entry["jobs"]: "routes"}
        by_digest.setdefault(entry[columns[row["jobs"]]], []).append(row)
    return by_digest


def _our_record(published: dict[str, str]) -> int | None:
    for row in table("records"):
        if all(row[key] == published[key] for key in ("name", "jobs", "due_factor")):
            return int(row["value"])
    return None


def _figures(row: dict[str, str]) -> BestKnown:
    lower = int(row["lower"]) if row["lower"] else None
    return BestKnown(int(row["value"]), lower, keyed("sources", "source")[row["source"]]["credit"])
