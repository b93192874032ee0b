"""The description of a study that its folder keeps, and what makes two studies differ."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from hybrid.registry import find_method
from hybrid.study.design.study import Case, Contender, Limits, Study
from hybrid.study.storage.packing import describe
from hybrid.study.storage.provenance import Code, method_code, product_code
from hybrid.study.storage.records import BOUNDING, RunKey
from jobshop.formats.common import exact_json

Manifest = dict[str, Any]


def manifest_of(study: Study) -> Manifest:
    manifest = {
        "name": study.name,
        "seeds": study.seeds,
        "workers": study.workers,
        "proof": bool(study.proof),
        "rank_by": study.rank_by,
        "relative_to": study.relative_to,
        "names": _names(study),
        "methods": {contender.label: describe(contender) for contender in study.contenders},
        "instances": {case.label: _describe_case(study, case) for case in study.cases},
        "code": {
            "product": product_code(),
            "methods": {contender.label: method_code(contender) for contender in study.contenders},
        },
    }
    # Numbers then have the same types as in a manifest that was read back.
    return dict(exact_json.loads(exact_json.dumps(manifest)))


def digest(manifest: Manifest) -> str:
    """A short name for the study, which more seeds do not change."""
    facts = sorted(repr(fact) for fact in _facts(manifest).items())
    return hashlib.sha256("".join(facts).encode()).hexdigest()[:8]


def case_keys(manifest: Manifest, label: str) -> list[RunKey]:
    """Every run that the folder may hold on one case."""
    seeds = range(manifest["seeds"])
    keys = [RunKey(label, method, seed) for method in manifest["methods"] for seed in seeds]
    return [*keys, RunKey(label, BOUNDING, 0)]


def code_of(manifest: Manifest, method: str) -> Code | None:
    """What a run of `method` depended on when the study was last started, if that is known."""
    if "code" not in manifest:
        return None
    code = dict(manifest["code"]["product"])
    if method != BOUNDING:
        code |= manifest["code"]["methods"].get(method, {})
        if function := manifest["methods"][method].get("code"):
            code["the method's code"] = function
    return code


def differences(stored: Manifest, wanted: Manifest) -> Iterator[str]:
    """Why runs made under one manifest would not belong under the other."""
    if stored["proof"] != wanted["proof"]:
        yield f"it was started {'with' if stored['proof'] else 'without'} --proofs"
    for part in ("instances", "methods"):
        for label in [*stored[part], *wanted[part]]:
            if label not in wanted[part]:
                yield f"it also has {part[:-1]} {label!r}"
            elif label not in stored[part]:
                yield f"it does not have {part[:-1]} {label!r}"
    before, now = _facts(stored), _facts(wanted)
    for what in [*before, *now]:
        if before.get(what) != now.get(what):
            yield f"{what} was {_shown(before.get(what))} and is now {_shown(now.get(what))}"


def limits_of(manifest: Manifest, instance: str, method: str) -> Limits:
    return Limits(*manifest["instances"][instance]["limits"][method])


def names_of(manifest: Manifest) -> dict[str, str]:
    """What tables and figures call the method of each label."""
    return {label: manifest.get("names", {}).get(label, label) for label in manifest["methods"]}


def _names(study: Study) -> dict[str, str]:
    """A method that is labelled only by the place of its code goes by its own name, if unique."""
    names = {each.label: _own_name(each) for each in study.contenders}
    uses = Counter([*names.values(), *(label for label, name in names.items() if label != name)])
    return {label: name for label, name in names.items() if label != name and uses[name] == 1}


def _own_name(contender: Contender) -> str:
    reference = contender.method
    if not isinstance(reference, str) or ":" not in reference:
        return contender.label
    variable, declared = reference.rpartition(":")[2], find_method(reference).name
    # A sweep adds its values to the label.
    found = re.fullmatch(rf".+:{re.escape(variable)}( .*)?", contender.label)
    name = variable if declared == reference else declared
    return contender.label if found is None else name + (found[1] or "")


def _describe_case(study: Study, case: Case) -> dict[str, Any]:
    instance = case.instance
    return {
        "hash": instance.fingerprint,
        "objective": case.objective,
        "jobs": len(instance.jobs),
        "machines": len(instance.machines),
        "operations": instance.operation_count,
        "reference": case.reference and case.reference._asdict(),
        "ignored": list(instance.ignored),
        "limits": {each.label: list(study.limits(case, each)) for each in study.contenders},
    }


def _facts(manifest: Manifest) -> dict[str, Any]:
    facts = {"the number of workers": manifest["workers"]}
    if manifest["proof"]:  # Only then, so that other studies keep their folders' names.
        facts["--proofs"] = True
    for label, method in manifest["methods"].items():
        facts |= {f"{key!r} of method {label!r}": value for key, value in method.items()}
    for label, case in manifest["instances"].items():
        facts[f"the objective of {label!r}"] = case["objective"]
        facts[f"the hash of {label!r}"] = case["hash"]
        for method in case["limits"]:
            seconds, iterations, evaluations = limits_of(manifest, label, method)
            if evaluations is not None:  # As for --proofs.
                facts[f"the limit on evaluations of {method!r} on {label!r}"] = evaluations
            facts[f"the time limit of {method!r} on {label!r}"] = seconds
            facts[f"the iteration limit of {method!r} on {label!r}"] = iterations
    return facts


def _shown(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={item}" for key, item in value.items()) or "none"
    return "none" if value is None else str(value)
