"""The JSON of a study's description and of its runs, in every version."""

import hashlib
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from hybrid.study.storage.manifest import Manifest
from hybrid.study.storage.records import Outcome, RunKey, Stamp, Status
from jobshop.errors import InputError
from jobshop.formats.common import exact_json
from jobshop.formats.sources.opening import read_text
from jobshop.solver.run import Progress

VERSION = 2
# What a file of version 1 means by its silence.
_SINCE_VERSION_2: dict[str, dict[str, Any]] = {
    "jobshop-study": {"proof": False},
    "jobshop-run": {"proof": False, "certified": None, "proof_note": "", "certificate_hash": None},
}
_LATER_FIGURES = ("own_value", "evaluations", "nodes", "conflicts", "coordination_index")
_FIGURES = ("value", "bound", "claimed_bound", "iterations", *_LATER_FIGURES)
_MANIFEST_KINDS = {"name": str, "seeds": int, "workers": int, "methods": dict, "instances": dict}
_MANIFEST_KINDS |= {"proof": bool}
_CASE_KEYS = {"hash", "objective", "jobs", "machines", "reference", "limits"}
_MACHINE_KEYS = ("host", "system", "processor", "cores")
_RUN_KEYS = (*RunKey._fields, "instance_hash", "objective", "proof")


class LaterVersionError(InputError):
    """Such a file is not damaged, and must not be replaced."""


def text_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def checksum(outcome: Outcome, schedule_hash: str | None, certificate_hash: str | None) -> str:
    """Ties what a run claims to its files. It shows a slip or an edit, and stops no forger."""
    figures = [outcome.value, outcome.bound, outcome.claimed_bound]
    figures += (figure for point in outcome.trace for figure in (point.value, point.bound))
    figures += [] if outcome.own_value is None else [outcome.own_value]
    exact = (None if figure is None else Fraction(figure) for figure in figures)
    evidence = () if outcome.certified is None else (outcome.certified, certificate_hash)
    return text_hash(" ".join(map(str, (outcome.status, schedule_hash, *exact, *evidence))))


def is_whole(manifest: Manifest) -> bool:
    if not all(isinstance(manifest.get(key), kind) for key, kind in _MANIFEST_KINDS.items()):
        return False
    if not isinstance(manifest.get("names", {}), dict):
        return False
    parts = [(case, _CASE_KEYS) for case in manifest["instances"].values()]
    parts += [(manifest["code"], {"product", "methods"})] if "code" in manifest else []
    return all(isinstance(part, dict) and part.keys() >= keys for part, keys in parts)


def outcome_of(document: dict[str, Any]) -> Outcome:
    document = dict.fromkeys(("own_trace", *_LATER_FIGURES)) | document
    values = {field.name: document[field.name] for field in fields(Outcome)}
    values |= {key: float(values[key]) for key in ("seconds", "wall_seconds")}
    values["peak_memory_mb"] = float_or_none(values["peak_memory_mb"])
    values["status"] = Status(values["status"])
    figures = [values[key] for key in _FIGURES]
    for key in ("trace", "own_trace")[: 1 + (values["own_trace"] is not None)]:
        values[key] = tuple(Progress(float(at), *rest) for at, *rest in values[key])
        figures += (
            n for point in values[key] for n in (point.value, point.bound, point.evaluations)
        )
    if any(type(figure) not in (int, Decimal, type(None)) for figure in figures):
        raise TypeError
    if not isinstance(values["certified"], bool | None):
        raise TypeError
    values |= {key: str(values[key]) for key in ("reason", "traceback", "proof_note")}
    if environment := values["environment"]:
        machine = {key: environment["machine"][key] for key in _MACHINE_KEYS}
        values["environment"] = {"machine": machine, "versions": dict(environment["versions"])}
    return Outcome(**values)


def stamp_of(document: dict[str, Any]) -> Stamp:
    code = document.get("code")
    return Stamp(
        tuple(document[key] for key in _RUN_KEYS),
        None if code is None else dict(code),
        document.get("schedule_hash"),
        document.get("checksum"),
        document["certificate_hash"],
    )


def float_or_none(number: Any) -> float | None:
    return None if number is None else float(number)


def document_text(kind: str, content: dict[str, Any]) -> str:
    return exact_json.dumps({"format": kind, "version": VERSION, **content})


def read_document(path: Path, kind: str, remedy: str) -> dict[str, Any]:
    try:
        document = exact_json.loads(read_text(path))
    except InputError as error:
        raise InputError(error.cause, remedy, str(path), error.line) from None
    if not isinstance(document, dict) or document.get("format") != kind:
        raise InputError(f"this is not a {kind} file", remedy, str(path))
    if document.get("version") == 1:
        return document | _SINCE_VERSION_2[kind]
    if document.get("version") != VERSION:
        cause = f"the file has version {document.get('version')}, and the last known is {VERSION}"
        raise LaterVersionError(cause, "Upgrade hybrid-jobshop.", str(path))
    return document
