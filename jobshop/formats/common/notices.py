"""Warnings about input that can be read, but may not say what its author meant."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Sequence

from jobshop.errors import suggest
from jobshop.instance import Instance

_LIST_SIGN = re.compile(r"\s*(?:[,;/|+&\n]| or )\s*")
_SEPARATOR = re.compile(r";|,(?![0-9]|[^(]*\))")
_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")
_NUMBERED = re.compile(r"([^0-9]*)[0-9]+")
_MOST_NAMED = 20


class InputWarning(UserWarning):
    """The input was read as it stands, but part of it deserves a second look."""


def notice(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_NAMED
    return ", ".join(items[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _looks_listed(parts: Sequence[str], machines: Collection[str]) -> bool:
    """Whether the parts of a name look like machines: one is, or all are numbered alike."""
    if len(parts) < 2:
        return False
    stems = {found[1] if (found := _NUMBERED.fullmatch(part)) else None for part in parts}
    is_alike = len(stems) == 1 and None not in stems
    return is_alike or any(part in machines for part in parts)


def notice_look_alikes(instance: Instance) -> None:
    """A slip such as 'Saw' for 'saw' makes a second machine, and so an easier shop."""
    kinds = {"jobs": [job.name for job in instance.jobs], "machines": instance.machines}
    for kind, names in kinds.items():
        if pair := _look_alikes(names):
            nfc_equal = len({unicodedata.normalize("NFC", name) for name in pair}) == 1
            shown = " and ".join(map(ascii if nfc_equal else repr, pair))
            notice(f"{shown} are taken as two different {kind}. If they are one, spell it one way.")
    own_names = [name for name in instance.machines if instance.resource_of(name) is None]
    if name := _list_of_machines(own_names):
        notice(f"{name!r} is taken as one machine. For alternatives, give each a row of its own.")


def notice_unused_resources(instance: Instance) -> None:
    """A slip in a machine's or a family's name would leave a constraint out."""
    if not instance.resources:
        return
    used = [r.name if (r := instance.resource_of(name)) else name for name in instance.machines]
    families = {job.family_of(step): None for job in instance.jobs for step in job.operations}
    unused: dict[str, str] = {}
    for resource in instance.resources:
        if resource.name not in used:
            notice(f"No operation uses machine {resource.name!r}. {suggest(resource.name, used)}")
        matrix, state = resource.changeovers, resource.state
        for family in (*matrix, *(after for row in matrix.values() for after in row)):
            if family not in families and family != state:
                unused.setdefault(family, resource.name)
        if matrix and state is not None and state not in matrix and state not in families:
            notice(
                f"The state {state!r} of machine {resource.name!r} is not in its changeovers. "
                f"{suggest(state, matrix)}"
            )
    _notice_unlisted_families(instance)
    for family, machine in list(unused.items())[:_MOST_NAMED]:
        notice(
            f"No operation has the family {family!r}, which is in the changeovers of machine "
            f"{machine!r}. {suggest(family, families)}"
        )
    if len(unused) > _MOST_NAMED:
        notice(f"{len(unused) - _MOST_NAMED:,} more families in the changeovers are unused too.")


def _notice_unlisted_families(instance: Instance) -> None:
    """A family that no matrix names needs no changeover, which is seldom what a slip meant."""
    matrices = [resource.changeovers for resource in instance.resources]
    named = {name for matrix in matrices for row in (matrix, *matrix.values()) for name in row}
    unlisted = {
        job.family_of(step): job.name
        for job in instance.jobs
        for step in job.operations
        if job.family_of(step) not in named
        and any(instance.units.changing(option.machine) for option in step.options)
    }
    if unlisted:
        family, job_name = next(iter(unlisted.items()))
        others = f", nor do {listed(list(map(repr, unlisted))[1:])}" if len(unlisted) > 1 else ""
        notice(
            f"The family {family!r} of job {job_name!r} is in no machine's changeovers, so it "
            f"needs none{others}. {suggest(family, sorted(named))}"
        )


def _list_of_machines(machines: Collection[str]) -> str | None:
    known = set(machines)
    for name in machines:
        if len(name) < 200 and (
            _SEPARATOR.search(name) or _looks_listed(_LIST_SIGN.split(name), known)
        ):
            return name
    return None


def _look_alikes(names: Iterable[str]) -> tuple[str, str] | None:
    seen: dict[str, str] = {}
    for name in names:
        plain = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        plain = _LEADING_ZEROS.sub("", plain)
        if seen.setdefault(plain, name) != name:
            return seen[plain], name
    return None
