"""From names, patterns and settings to a study's cases."""

import glob
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

import jobshop
from hybrid.gantt.saving import chart_format
from hybrid.study.design.study import Case, Reference
from jobshop import catalogue
from jobshop.errors import InputError
from jobshop.formats.common.notices import notice
from jobshop.formats.common.omissions import unmatched
from jobshop.formats.common.options import ReadOptions
from jobshop.formats.sources.opening import locate, names_a_file
from jobshop.instance import Instance
from jobshop.numbers import NumberLike, non_negative, number_text
from jobshop.solver.objectives import objective_for

InstanceLike = str | os.PathLike[str] | Instance


@dataclass(frozen=True)
class Variation:
    """How a set of instances is turned into cases: one for each due factor."""

    objective: str | None = None
    due_factors: Sequence[NumberLike] = ()
    first_jobs: int | None = None
    sublots: int | Literal["machines"] | None = None
    time_limit: float | None = None


def load_instances(
    sources: Iterable[InstanceLike], reading: ReadOptions, folder: Path = Path()
) -> list[Instance]:
    """Read files, catalogue names and patterns of either. Files are looked for in `folder`."""
    found: list[InstanceLike] = []
    for source in sources:
        found += [source] if isinstance(source, Instance) else _expand(os.fspath(source), folder)
    instances = [
        item if isinstance(item, Instance) else jobshop.read(item, **vars(reading))
        for item in found
    ]
    uses = Counter(instance.name for instance in instances)
    named = []
    for number, (source, instance) in enumerate(zip(found, instances, strict=True), start=1):
        if not instance.name or uses[instance.name] > 1:
            unique = f"{instance.name or 'instance'}-{number}"
            instance = replace(instance, name=unique if source is instance else str(source))
        named.append(instance)
    return named


def make_cases(instances: Iterable[Instance], variation: Variation) -> list[Case]:
    return [case for instance in instances for case in _variants(instance, variation)]


def notice_unmatched(ignore: Sequence[str] | None, cases: Iterable[Case]) -> None:
    """A name to ignore need not be in every file, but one that is in none is probably a slip."""
    for name in unmatched(ignore, (name for case in cases for name in case.instance.ignored)):
        notice(f"there is no column or sheet {name!r} to ignore.")


def with_distinct_labels(cases: Sequence[Case]) -> tuple[Case, ...]:
    """An instance that appears under several objectives carries them in its labels."""
    objectives: dict[str, set[str]] = {}
    for case in cases:
        objectives.setdefault(case.label, set()).add(case.objective)
    return tuple(
        replace(case, label=f"{case.label} {case.objective}")
        if len(objectives[case.label]) > 1
        else case
        for case in cases
    )


def _expand(source: str, folder: Path) -> list[str]:
    if names_a_file(locate(folder / source)[0]):
        return [str(folder / source)]
    if not any(sign in source for sign in "*?["):
        return [str(folder / source) if os.sep in source else source]
    paths = (folder / name for name in glob.glob(source, root_dir=folder, recursive=True))  # noqa: PTH207
    files = sorted(str(path) for path in paths if path.is_file())
    named = [name for name in catalogue.names() if fnmatchcase(name, source)]
    # Charts and schedules are often called after their instances, and must not hide them.
    if named and all(map(_is_chart_or_schedule, files)):
        return named
    if not files:
        raise InputError(
            f"the pattern {source!r} matches no file and no named instance",
            "See the names with jobshop list.",
        )
    return files


def _is_chart_or_schedule(file: str) -> bool:
    for recognise in (chart_format, jobshop.read_schedule):
        with suppress(InputError):
            recognise(file)
            return True
    return False


def _variants(instance: Instance, variation: Variation) -> Iterator[Case]:
    label = instance.name
    if variation.first_jobs is not None:
        kept = instance.first_jobs(variation.first_jobs)
        label += f":{len(kept.jobs)}" if len(kept.jobs) < len(instance.jobs) else ""
        instance = kept
    if variation.sublots is not None:
        instance = instance.with_sublots(variation.sublots)
    if not variation.due_factors:
        yield _case(label, instance, variation)
    for factor in variation.due_factors:
        shown = number_text(non_negative(factor, "the due factor"))
        yield _case(f"{label}@{shown}", instance.with_due_dates(factor), variation)


def _case(label: str, instance: Instance, variation: Variation) -> Case:
    try:
        objective = objective_for(instance, variation.objective)
        objective.costs(instance)
    except InputError as error:
        raise InputError(f"instance {label!r}: {error.cause}", error.remedy) from None
    known = catalogue.best_known(instance, objective.name)
    reference = None if known is None else Reference(known.value, known.lower, known.source)
    return Case(label, instance, objective.name, variation.time_limit, reference)
