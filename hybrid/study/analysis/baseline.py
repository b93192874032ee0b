"""What a regression test needs of an earlier study: from its folder, or a file of golden values."""

import os
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.study.analysis.results import StudyResults
from hybrid.study.storage.manifest import Manifest, limits_of
from hybrid.study.storage.records import FAILED, SOLVED, VOID, Status
from jobshop.errors import InputError, refuse_repeats
from jobshop.formats.common import exact_json
from jobshop.formats.common.json_fields import check_format, fields, items, kind_of, parse_document
from jobshop.formats.sources.opening import read_text
from jobshop.numbers import Number
from jobshop.storage import check_writable, write_text

FORMAT = "jobshop-golden"
VERSION = 1

Cell = tuple[str, str]
"""An instance and a method."""
Values = dict[int, Number | None]
"""The value of each seed's run, or None where it gave no schedule."""

_Run = tuple[Cell, int, Number | Status]
_LIMITS = ("time_limit", "iterations", "evaluations")
_NAMES = ("instance", "method", "objective", "hash")


class Baseline(NamedTuple):
    """Of a `manifest`, it has the workers, `proof`, the methods and the instances' terms."""

    path: str
    manifest: Manifest
    values: dict[Cell, Values]
    failed: set[Cell]
    void_runs: int


def baseline_of(study: StudyResults) -> Baseline:
    return _baseline(str(study.folder), study.manifest, _runs(study))


def read_baseline(path: str | os.PathLike[str]) -> Baseline:
    if Path(path).is_file():
        try:
            document = _read_golden(Path(path))
            return parse_document(_golden, document, str(path))
        except InputError as error:
            raise error.at(str(path)) from None
    if Path(path).suffix.lower() == ".json" and not Path(path).exists():
        raise InputError("there is no such file", "Write it with --update-baseline.", str(path))
    study = StudyResults(path, "value")
    # Without some of its runs, a baseline would let a regression through.
    for run in study.failures:
        if run.outcome.status == Status.DAMAGED:
            cause = f"the baseline is damaged: {run.outcome.reason}"
            raise InputError(cause, "Restore the file, or make that study again.")
    return baseline_of(study)


def golden_path(baseline: str | os.PathLike[str] | None) -> Path:
    """Where `--update-baseline` writes. It replaces no other kind of file."""
    path = Path(baseline or "")
    if path.is_dir() or not (path.is_file() or path.suffix.lower() == ".json"):
        cause = "--update-baseline writes a file of golden values"
        raise InputError(cause, "Name it with --baseline FILE.json.")
    if path.exists() and path.stat().st_size:
        try:
            _read_golden(path)
        except InputError as error:
            remedy = "Delete it, if it is to be replaced, or name another file."
            raise InputError(error.cause, remedy, str(path), error.line) from None
    check_writable(path)
    return path


def write_golden(study: StudyResults, path: Path) -> None:
    """It holds nothing of the clock or the machine, so the same results give the same file."""
    manifest, rows = study.manifest, dict[Cell, dict[str, Any]]()
    for cell, _, result in _runs(study):
        case = manifest["instances"][cell[0]]
        row = dict(zip(_NAMES, (*cell, case["objective"], case["hash"]), strict=True))
        limits = zip(_LIMITS, limits_of(manifest, *cell), strict=True)
        row |= {name: limit for name, limit in limits if limit is not None} | {"values": []}
        rows.setdefault(cell, row)["values"].append(
            result.value if isinstance(result, Status) else result
        )
    terms = {key: manifest[key] for key in ("workers", "proof")}
    document = {"format": FORMAT, "version": VERSION, **terms, "runs": list(rows.values())}
    write_text(path, exact_json.dumps(document) + "\n")


def _runs(study: StudyResults) -> Iterator[_Run]:
    for key, _, outcome, _ in (run for case in study.evidence for run in case.runs):
        value = outcome.value if outcome.status in SOLVED else None
        yield key[:2], key.seed, outcome.status if value is None else value


def _baseline(path: str, manifest: Manifest, runs: Iterable[_Run]) -> Baseline:
    values, failed, void = dict[Cell, Values](), set[Cell](), 0
    for cell, seed, result in runs:
        void += result in VOID
        failed |= {cell} if result in FAILED else set()
        if result not in (*VOID, Status.UNSUPPORTED):
            values.setdefault(cell, {})[seed] = None if isinstance(result, Status) else result
    return Baseline(path, manifest, values, failed, void)


def _read_golden(path: Path) -> dict[str, Any]:
    document = exact_json.loads(read_text(path))
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        remedy = "Name a study's folder, or a file that --update-baseline wrote."
        raise InputError("this is not a file of golden values", remedy)
    check_format(document, FORMAT, VERSION)
    return document


def _golden(value: object, path: str) -> Baseline:
    document = fields(value, ("format", "version", "workers", "proof", "runs"), ())
    _check_kinds(document, {"workers": (int,), "proof": (bool,)})
    rows = items(document, "runs", _row)
    refuse_repeats("run", (f"{row['method']} on {row['instance']}" for row in rows))
    manifest = {key: document[key] for key in ("workers", "proof")}
    manifest |= {"methods": {row["method"]: {} for row in rows}, "instances": {}}
    for row in rows:
        facts = {"hash": row["hash"], "objective": row["objective"], "limits": {}}
        case = manifest["instances"].setdefault(row["instance"], facts)
        if (case["hash"], case["objective"]) != (row["hash"], row["objective"]):
            cause = f"the runs on {row['instance']!r} disagree about its hash or objective"
            raise InputError(cause, "Write the file again with --update-baseline.")
        case["limits"][row["method"]] = [row.get(limit) for limit in _LIMITS]
    runs = (
        ((row["instance"], row["method"]), seed, result)
        for row in rows
        for seed, result in enumerate(row["values"])
    )
    return _baseline(path, manifest, runs)


def _row(value: object) -> dict[str, Any]:
    row = fields(value, (*_NAMES, "values"), _LIMITS)
    _check_kinds(row, dict.fromkeys(_NAMES, (str,)) | dict.fromkeys(_LIMITS, (int, Decimal)))
    return row | {"values": items(row, "values", _result)}


def _result(value: object) -> Number | Status:
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return value
    if value not in (*FAILED, Status.INFEASIBLE, Status.UNSUPPORTED):
        shown = repr(value) if isinstance(value, str) else kind_of(value)
        raise InputError(f"found {shown}", "Write a run's value, or a status such as infeasible.")
    return Status(str(value))


def _check_kinds(document: dict[str, Any], kinds: dict[str, tuple[type, ...]]) -> None:
    for key in document.keys() & kinds.keys():
        if type(document[key]) not in kinds[key]:
            remedy = "Write the file again with --update-baseline."
            raise InputError(f"{key!r} is {kind_of(document[key])}", remedy)
