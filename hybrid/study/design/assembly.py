"""One study from what a caller gives: instances or a study file, methods, and overrides."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.registry import MethodLike
from hybrid.study.design.cases import (
    InstanceLike,
    Variation,
    load_instances,
    make_cases,
    notice_unmatched,
)
from hybrid.study.design.scaling import LIMITS, with_every, with_scaled_limits, without_limits
from hybrid.study.design.shipped import shipped_studies
from hybrid.study.design.study import Contender, Study
from jobshop.errors import InputError, suggest
from jobshop.formats.common.options import ReadOptions
from jobshop.instance import Instance
from jobshop.solver.method import Method

Instances = InstanceLike | Iterable[InstanceLike]
Entrant = MethodLike | Contender
Methods = Entrant | Iterable[Entrant] | Mapping[str, Entrant]

DEFAULT_METHODS = ("hybrid", "cpsat", "local-search")


def assemble(
    instances: Instances,
    methods: Methods | None,
    variation: Mapping[str, Any],
    terms: Mapping[str, Any],
    *,
    every: int | None = None,
    time_scale: float | None = None,
) -> Study:
    """Whatever is not None in `variation` and `terms` replaces the study file's setting."""
    sources = [instances] if isinstance(instances, str | os.PathLike | Instance) else [*instances]
    variation = {key: value for key, value in variation.items() if value is not None}
    terms = {key: value for key, value in terms.items() if value is not None}
    files = [file for file in map(_study_file, sources) if file]
    if files and len(sources) > 1:
        cause = "a study file stands alone, with no other instances"
        raise InputError(cause, "List them in the file.", str(files[0]))
    study = _from_file(files[0], variation) if files else _from_instances(sources, variation)
    if terms.keys() & LIMITS:
        study = without_limits(study, keep_bounding="time_limit" not in terms)
    contenders = study.contenders or tuple(map(Contender, DEFAULT_METHODS))
    if methods is not None:
        contenders = _contenders(methods, study.contenders)
    if not contenders:
        raise InputError("the study has no methods", "Name at least one.")
    study = replace(study, contenders=contenders, **terms)
    if every is not None:
        study = with_every(study, every)
    return study if time_scale is None else with_scaled_limits(study, time_scale)


def _study_file(source: InstanceLike) -> Path | None:
    """The file of a study, if `source` is one. A user's file comes before a shipped study."""
    if isinstance(source, Instance):
        return None
    name, shipped = os.fspath(source), shipped_studies()
    if name.lower().endswith(".toml"):
        return Path(name)
    if os.path.isfile(name):  # noqa: PTH113
        return None
    if name not in shipped and re.fullmatch(r"paper-[\w-]*", name):
        raise InputError(f"there is no file or study called {name!r}", suggest(name, shipped))
    return shipped.get(name)


def _from_file(path: Path, variation: Mapping[str, Any]) -> Study:
    from hybrid.study.design.study_file import read_study

    return read_study(path, variation)


def _from_instances(sources: Sequence[InstanceLike], variation: dict[str, Any]) -> Study:
    factors = variation.pop("due_factor", ())
    factors = factors if isinstance(factors, list | tuple) else [factors]
    reading = ReadOptions.among(variation)
    rest = {key: value for key, value in variation.items() if key not in vars(reading)}
    cases = make_cases(load_instances(sources, reading), Variation(due_factors=factors, **rest))
    notice_unmatched(reading.ignore, cases)
    return Study(tuple(cases), ())


def _contenders(methods: Methods, in_file: Sequence[Contender]) -> tuple[Contender, ...]:
    """A name that is a label in the study file means that entry, with its settings."""
    by_label = {contender.label: contender for contender in in_file}

    def contender(entrant: Entrant) -> Contender:
        if isinstance(entrant, str) and entrant in by_label:
            return by_label[entrant]
        return entrant if isinstance(entrant, Contender) else Contender(entrant)

    if isinstance(methods, Mapping):
        return tuple(replace(contender(each), label=label) for label, each in methods.items())
    if isinstance(methods, str | Method | Contender) or callable(methods):
        return (contender(methods),)
    return tuple(map(contender, methods))
