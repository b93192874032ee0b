"""Reading a study from TOML."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime
from itertools import product
from pathlib import Path
from typing import Any

from hybrid.study.design.cases import (
    Variation,
    load_instances,
    make_cases,
    notice_unmatched,
    with_distinct_labels,
)
from hybrid.study.design.study import Case, Contender, Reference, Study
from hybrid.study.programs.external import external_method
from jobshop.errors import InputError, suggest
from jobshop.formats.common.options import ReadOptions
from jobshop.formats.sources.opening import read_text
from jobshop.generators import KINDS, generate
from jobshop.instance import Instance
from jobshop.numbers import MAX_DIGITS, exact, whole

VERSION = 1

Table = dict[str, Any]
Kinds = Mapping[str, tuple[type, ...]]

_NUMBER = (int, float)
_KIND_NAMES = {int: "a whole number", float: "a decimal", str: "text", list: "a list"}
_KIND_NAMES |= {date: "a date", datetime: "a date with a time", bool: "true or false"}
_TERMS: Kinds = {
    "name": (str,),
    "seeds": (int,),
    "time_limit": _NUMBER,
    "iterations": (int,),
    "evaluations": (int,),
    "workers": (int,),
    "bound_time_limit": _NUMBER,
    "grace": _NUMBER,
    "proof": (bool,),
    "rank_by": (str,),
    "relative_to": (str,),
}
_VARIATION: Kinds = {
    "objective": (str,),
    "due_factor": (*_NUMBER, list),
    "first_jobs": (int,),
    "sublots": (int, str),
    "format": (str,),
    "encoding": (str,),
    "start": (str, date, datetime),
    "unit": (str,),
    "ignore": (str, list),
}
_STUDY: Kinds = {
    **_TERMS,
    **_VARIATION,
    "version": (int,),
    "instances": (list,),
    "methods": (list,),
    "references": (dict,),
}
_SET: Kinds = {**_VARIATION, "names": (list, str), "generate": (dict,), "time_limit": _NUMBER}
_SETTINGS: Kinds = {
    "label": (str,),
    "params": (dict,),
    "time_limit": _NUMBER,
    "iterations": (int,),
    "evaluations": (int,),
    "time_of": (str,),
}
_METHOD: Kinds = {
    **_SETTINGS,
    "method": (str,),
    "command": (str, list),
    "format": (str,),
    "sweep": (dict,),
}
_REFERENCES: Kinds = {"source": (str,), "values": (dict,)}


def read_study(path: Path, variation: Mapping[str, object] | None = None) -> Study:
    """The study in `path`. Keys in `variation` replace those of every instance set."""
    try:
        return _study(_parse(read_text(path)), path, variation or {})
    except InputError as error:
        raise error.at(str(path)) from None


def _parse(text: str) -> Table:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        raise InputError(
            f"this is not valid TOML: {str(error).split(' (at ')[0]}",
            "Put text in quotes, and give each key once.",
            line=int(line[1]) if line else None,
        ) from None
    if isinstance(document.get("version"), int) and document["version"] != VERSION:
        cause = f"the study file has version {document['version']!r}, and only {VERSION} is known"
        raise InputError(cause, "Upgrade hybrid-jobshop.")
    return _checked(document, _STUDY, "the study")


def _study(document: Table, path: Path, variation: Mapping[str, object]) -> Study:
    cases: list[Case] = []
    ignore: dict[str, None] = {}
    for number, entry in enumerate(document.get("instances", []), start=1):
        table = _checked(_as_table(entry, "names"), _SET, f"instance set {number}")
        table = _only(document, _VARIATION) | table | dict(variation)
        cases += _cases(table, path.parent)
        ignore |= dict.fromkeys(ReadOptions.among(table).ignore or ())
    notice_unmatched(list(ignore), cases)
    contenders: list[Contender] = []
    for number, entry in enumerate(document.get("methods", []), start=1):
        table = _checked(_as_table(entry, "method"), _METHOD, f"method {number}")
        contenders += _swept(_contender(table, path.parent), table.get("sweep", {}))
    references = _checked(document.get("references", {}), _REFERENCES, "[references]")
    labels = [contender.label for contender in contenders]
    if (base := document.get("relative_to")) not in (None, *labels):
        raise InputError(
            f"relative_to names {base!r}, which is no method's label", suggest(str(base), labels)
        )
    labelled = _with_references(with_distinct_labels(cases), references, path.name)
    return Study(labelled, tuple(contenders), **{"name": path.stem, **_only(document, _TERMS)})


def _cases(table: Table, folder: Path) -> list[Case]:
    names = _as_list(table.get("names", []))
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"the instance names are {names!r}", "Put each in quotes.")
    instances = load_instances(names, ReadOptions.among(table), folder)
    if "generate" in table:
        instances += _generated(dict(table["generate"]))
    if not instances:
        raise InputError("an instance set is empty", "Give it 'names' or 'generate'.")
    settings = {key: table.get(key) for key in ("objective", "first_jobs", "sublots", "time_limit")}
    factors = _as_list(table.get("due_factor", []))
    return make_cases(instances, Variation(due_factors=factors, **settings))


def _generated(settings: Table) -> list[Instance]:
    count = whole(settings.pop("count", 1), "'count' of 'generate'", least=1)
    first = whole(settings.pop("seed", 0), "'seed' of 'generate'")
    if "kind" not in settings:
        raise InputError("'generate' has no kind", f"Give it one of {', '.join(KINDS)}.")
    return [generate(**settings, seed=seed) for seed in range(first, first + count)]


def _contender(table: Table, folder: Path) -> Contender:
    settings = _only(table, _SETTINGS)
    if ("method" in table) == ("command" in table):
        raise InputError("a method needs either 'method' or 'command'", "Give exactly one.")
    if "method" in table:
        if "format" in table:
            raise InputError("'format' is for a 'command' only", "Remove it.")
        for key, value in table.get("params", {}).items():
            if isinstance(value, str):
                table["params"][key] = _located(value, folder)
        return Contender(_located(table["method"], folder), **{"label": table["method"]} | settings)
    if "label" not in table:
        raise InputError(f"the command {table['command']!r} has no label", "Give it one.")
    method = external_method(
        table["label"], table["command"], instance_format=table.get("format", "json"), folder=folder
    )
    return Contender(method, **settings)


def _swept(contender: Contender, sweep: Table) -> Iterator[Contender]:
    """One contender for each combination of the values, which its label then shows."""
    for key, values in sweep.items():
        if not isinstance(values, list) or not values:
            cause = f"the sweep of {contender.label!r} has {key} = {values!r}"
            raise InputError(cause, "Give a list of values, such as [10, 20].")
    for values in product(*sweep.values()):
        chosen = dict(zip(sweep, values, strict=True))
        label = " ".join([contender.label, *(f"{key}={value}" for key, value in chosen.items())])
        yield replace(contender, label=label, params={**contender.params, **chosen})


def _located(reference: str, folder: Path) -> str:
    """The code of a method, or of a parameter such as a rule, may lie beside the study file."""
    module, _, name = reference.rpartition(":")
    file = folder / (module if module.endswith(".py") else f"{module}.py")
    if module and (module.endswith(".py") or file.is_file()):
        return f"{file.absolute()}:{name}"
    return reference


def _with_references(cases: tuple[Case, ...], table: Table, file: str) -> tuple[Case, ...]:
    values, source = table.get("values", {}), table.get("source", file)
    # Flags can change the labels' due factors, so only the instance's name must be known.
    names = {case.label.split("@")[0] for case in cases}
    given = {}
    for label, value in values.items():
        if label.split("@")[0] not in names:
            cause = f"[references] names {label!r}, which is not in the study"
            raise InputError(cause, suggest(label, (case.label for case in cases)))
        given[label] = Reference(exact(value, f"the reference {label!r}", MAX_DIGITS), None, source)
    return tuple(replace(case, reference=case.reference or given.get(case.label)) for case in cases)


def _checked(table: Table, kinds: Kinds, place: str) -> Table:
    for key, value in table.items():
        if key not in kinds:
            raise InputError(f"{place} has the unknown key {key!r}", suggest(key, kinds))
        if type(value) not in kinds[key]:
            wanted = " or ".join(_KIND_NAMES.get(kind, "a table") for kind in kinds[key])
            raise InputError(f"{key!r} of {place} is {value!r}", f"It must be {wanted}.")
    return table


def _only(table: Table, kinds: Kinds) -> Table:
    return {key: value for key, value in table.items() if key in kinds}


def _as_table(entry: object, key: str) -> Table:
    return entry if isinstance(entry, dict) else {key: entry}


def _as_list(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
