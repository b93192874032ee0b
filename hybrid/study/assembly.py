"""One study from what a caller gives: instances or a study file, methods, and overrides."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.registry import MethodLike
from hybrid.study.cases import InstanceLike, Variation, load_instances, make_cases
from hybrid.study.design import Contender, Study
from jobshop.errors import InputError
from jobshop.instance import Instance
from jobshop.method import Method

Instances = InstanceLike | Iterable[InstanceLike]
Entrant = MethodLike | Contender
Methods = Entrant | Iterable[Entrant] | Mapping[str, Entrant]

DEFAULT_METHODS = ("hybrid", "cpsat", "local-search")


def assemble(
    instances: Instances,
    methods: Methods | None,
    variation: Mapping[str, Any],
    terms: Mapping[str, Any],
) -> Study:
    """Whatever is not None in `variation` and `terms` replaces the study file's setting."""
    sources = [instances] if isinstance(instances, str | os.PathLike | Instance) else [*instances]
    variation = {key: value for key, value in variation.items() if value is not None}
    terms = {key: value for key, value in terms.items() if value is not None}
    files = [s for s in sources if not isinstance(s, Instance) and str(s).lower().endswith(".toml")]
    if files and len(sources) > 1:
        cause = "a study file stands alone, with no other instances"
        raise InputError(cause, "List them in the file.", str(files[0]))
    study = _from_file(Path(files[0]), variation) if files else _from_instances(sources, variation)
    if "time_limit" in terms or "iterations" in terms:
        study = _without_limits(study, keep_bounding="time_limit" not in terms)
    contenders = study.contenders or tuple(map(Contender, DEFAULT_METHODS))
    if methods is not None:
        contenders = _contenders(methods, study.contenders)
    if not contenders:
        raise InputError("the study has no methods", "Name at least one.")
    return replace(study, contenders=contenders, **terms)


def _from_file(path: Path, variation: Mapping[str, Any]) -> Study:
    from hybrid.study.study_file import read_study

    return read_study(path, variation)


def _from_instances(sources: Sequence[InstanceLike], variation: dict[str, Any]) -> Study:
    factors = variation.pop("due_factor", ())
    factors = factors if isinstance(factors, list | tuple) else [factors]
    cases = make_cases(load_instances(sources), Variation(due_factors=factors, **variation))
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


def _without_limits(study: Study, keep_bounding: bool) -> Study:
    """A limit from the caller is the same for all, so it replaces every limit in the file."""
    return replace(
        study,
        cases=tuple(replace(case, time_limit=None) for case in study.cases),
        contenders=tuple(replace(c, time_limit=None, iterations=None) for c in study.contenders),
        time_limit=None,
        iterations=None,
        bound_time_limit=study.bound_time_limit if keep_bounding else None,
    )
