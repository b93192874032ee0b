"""Whether a study is worse than an earlier one."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hybrid.study.analysis.baseline import Baseline, Cell, Values, baseline_of, write_golden
from hybrid.study.analysis.permutation import Scores, stratified_p
from hybrid.study.analysis.significance import ALPHA, holm, is_constant, least_p, mann_whitney
from hybrid.study.design.study import Limits
from hybrid.study.storage.manifest import Manifest, limits_of
from hybrid.study.storage.records import FAILED, SOLVED, VOID, WRONG, Status
from hybrid.study.storage.resuming import outdated_runs
from hybrid.text import counted
from jobshop.errors import InputError
from jobshop.numbers import Number, number_text

if TYPE_CHECKING:
    from hybrid.study.analysis.results import StudyResults

# One value on this many seeds shows that a method repeats itself.
_SEEDS_ALIKE = 3


@dataclass
class Regression:
    """Each of `failures` says where the study is worse. `notes` fail nothing."""

    baseline: str
    failures: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cells: list[Cell | None] = field(default_factory=list, repr=False, compare=False)
    """For each failure, its instance and method, if it has just one."""

    def fail(self, cell: Cell | None, failure: str) -> None:
        self.cells.append(cell)
        self.failures.append(failure)

    @property
    def passed(self) -> bool:
        return not self.failures


class _Pair(NamedTuple):
    instance: str
    now: Scores
    before: Scores
    limits: Scores


def counterparts(now: Manifest, before: Manifest, folder: str) -> dict[Cell, Cell]:
    """The baseline's (instance, method) for each of ours. Instances match by their content."""
    earlier = {(c["hash"], c["objective"]): label for label, c in before["instances"].items()}
    methods = {label: label for label in now["methods"] if label in before["methods"]}
    if len(now["methods"]) == len(before["methods"]) == 1:
        methods = dict(zip(now["methods"], before["methods"], strict=True))
    cells = {
        (label, method): (earlier[case["hash"], case["objective"]], old_method)
        for label, case in now["instances"].items()
        if (case["hash"], case["objective"]) in earlier
        for method, old_method in methods.items()
    }
    if not cells:
        cause = f"the baseline shares no {'instance' if methods else 'method'} with this study"
        raise InputError(cause, "Name the folder or the golden values of an earlier run.", folder)
    return cells


def check_regression(study: StudyResults, baseline: Baseline, tolerance: Number = 0) -> Regression:
    """Each of the baseline's values counts as `tolerance` percent worse than it is."""
    result, ours, theirs = Regression(baseline.path), baseline_of(study).values, baseline.values
    cells = counterparts(study.manifest, baseline.manifest, result.baseline)
    now, before = _scores(ours), _scores(theirs)
    shared = {cell: old for cell, old in cells.items() if cell in now and old in before}
    # No answer is forgiven where the baseline also had none. Any other failure never is.
    forgiven = {cell for cell, old in shared.items() if old in baseline.failed}
    for key, _, outcome, _ in study.failures:
        if outcome.status in (*WRONG, *VOID) or key[:2] not in forgiven:
            result.fail(key[:2], f"{key}: {outcome.status}: {outcome.reason}")
    if excused := sum(run.key[:2] in forgiven for run in study.failures):
        result.notes.append(f"{counted(excused, 'run')} failed where the baseline had failed too.")
    refused = study.runs[study.runs["status"] == Status.UNSUPPORTED]
    for instance, method in sorted(set(zip(refused["instance"], refused["method"], strict=True))):
        if cells.get((instance, method)) in before:
            result.fail((instance, method), f"{method} no longer supports {instance}.")
    if not shared and not result.failures:
        which, path = ("baseline", baseline.path) if now.keys() & cells else ("study", study.folder)
        raise InputError(
            f"the {which} has no finished run to compare", "Finish it first.", str(path)
        )
    stamped = (run for case in study.evidence for run in case.runs if run.stamp.code is not None)
    for what in outdated_runs(stamped, study.manifest):
        result.fail(None, f"The study holds {what}. Run it again with --baseline.")
    by_chance: dict[str, list[_Pair]] = {}
    for cell, old in shared.items():
        new, earlier = ours[cell], theirs[old]
        seeds = _repeating_seeds(study.manifest, cell, new)
        seeds &= _repeating_seeds(baseline.manifest, old, earlier)
        # One failure in the baseline forgives others, but not a method that has stopped working.
        if np.isinf(now[cell]).all() and 0 < np.isinf(before[old]).sum() < len(before[old]):
            result.fail(cell, f"{cell[1]} no longer gives any schedule for {cell[0]}.")
        _judge_repeats(cell, {s: (new[s], earlier[s]) for s in sorted(seeds)}, tolerance, result)
        # Whatever was not compared seed by seed is left to the statistics.
        if not seeds or any(new[seed] is None for seed in new.keys() - seeds):
            limits = np.array([float(_limit(value, tolerance)) for value in earlier.values()])
            if not is_constant(now[cell], limits):
                pair = _Pair(cell[0], now[cell], before[old], limits)
                by_chance.setdefault(cell[1], []).append(pair)
    for method, pairs in by_chance.items():
        _judge(method, pairs, result)
    if absent := sum(
        len(theirs[old].keys() - ours.get(c, {})) for c, old in cells.items() if old in theirs
    ):
        result.notes.append(f"The study lacks {counted(absent, 'run')} that the baseline has.")
    if len(shared) < len(now):
        missing = len(now) - len(shared)
        result.notes.append(f"{missing} pairs of instance and method are not in the baseline.")
    if dropped := {old[0] for old in before} - {old[0] for old in cells.values()}:
        result.notes.append(f"The study lacks {counted(len(dropped), 'instance')} of the baseline.")
    if any(_terms(study.manifest, c) != _terms(baseline.manifest, o) for c, o in shared.items()):
        result.notes.append("The baseline ran with other limits or another number of workers.")
    if study.manifest["proof"] != baseline.manifest["proof"]:
        result.notes.append("Only one of the two studies ran with --proofs, which alters a search.")
    if void := baseline.void_runs:
        result.notes.append(f"The baseline has {counted(void, 'interrupted run')}: resume it.")
    if tolerance:
        result.notes.append(f"Values may be up to {number_text(tolerance)} % worse.")
    return result


def update_golden(study: StudyResults, path: Path) -> Regression:
    """Wrong answers and missing runs make no golden values, and leave the file as it is."""
    result, manifest = Regression(str(path)), study.manifest
    for key, _, outcome, _ in study.failures:
        if outcome.status in (*WRONG, *VOID):
            result.fail(key[:2], f"{key}: {outcome.status}: {outcome.reason}")
    if len(study.runs) < len(manifest["instances"]) * len(manifest["methods"]) * manifest["seeds"]:
        result.fail(None, "The study is incomplete. Run it without --only and --match.")
    for method, statuses in study.runs.groupby("method", sort=False)["status"]:
        if failed := int(statuses.isin(FAILED).sum()):
            if statuses.isin((*SOLVED, Status.INFEASIBLE)).any():
                result.notes.append(
                    f"{method} failed in {counted(failed, 'run')}, which will pass."
                )
            else:
                result.fail(None, f"{method} failed in every run, so nothing could be worse.")
    if result.passed:
        write_golden(study, path)
    result.notes.append(f"The golden values were {'' if result.passed else 'not '}written.")
    return result


def _scores(values: dict[Cell, Values]) -> dict[Cell, Scores]:
    return {
        cell: np.array([np.inf if value is None else float(value) for value in by_seed.values()])
        for cell, by_seed in values.items()
    }


def _repeating_seeds(manifest: Manifest, cell: Cell, values: Values) -> set[int]:
    """The seeds whose results owe nothing to chance."""
    workers, limits = _terms(manifest, cell)
    if workers == 1 and limits.seconds is None:
        return set(values)
    solved = {seed for seed, value in values.items() if value is not None}
    is_alike = len(solved) >= _SEEDS_ALIKE and len({values[seed] for seed in solved}) == 1
    return solved if is_alike else set()


def _limit(value: Number | None, tolerance: Number) -> Fraction | float:
    """The worst value that is no regression from `value`."""
    if value is None:
        return np.inf
    return Fraction(value) + abs(Fraction(value)) * Fraction(tolerance) / 100


def _judge_repeats(
    cell: Cell,
    by_seed: dict[int, tuple[Number | None, Number | None]],
    tolerance: Number,
    result: Regression,
) -> None:
    worse = [s for s, (new, old) in by_seed.items() if _limit(new, 0) > _limit(old, tolerance)]
    if not worse:
        return
    new, old = ("no schedule" if v is None else number_text(v) for v in by_seed[worse[0]])
    change = f"median {new}, was {old}"
    if len(set(by_seed.values())) > 1:
        change = f"on {len(worse)} of {len(by_seed)} seeds; seed {worse[0]} gives {new}, was {old}"
    instance, method = cell
    result.fail(cell, f"{method} is worse on {instance} ({change}), and it repeats itself.")


def _judge(method: str, pairs: list[_Pair], result: Regression) -> None:
    tests = [mann_whitney(pair.now, pair.limits, "greater") for pair in pairs]
    adjusted = holm([p for p, _ in tests])
    worse = [pair for pair, (_, effect) in zip(pairs, tests, strict=True) if effect < 0.5]
    count = len(result.failures)
    for pair, p in zip(pairs, adjusted, strict=True):
        if p <= ALPHA:
            result.fail(
                (pair.instance, method), f"{method} is worse on {_change(pair)}, p = {p:.2g}."
            )
    where = "; ".join(map(_change, worse[:10])) + ("; …" if len(worse) > 10 else "")
    if len(pairs) > 1 and (p := stratified_p([(pair.now, pair.limits) for pair in pairs])) <= ALPHA:
        result.fail(None, f"{method} is worse across the instances, p = {p:.2g}: {where}.")
    if worse and len(result.failures) == count:
        can_tell = np.prod([least_p(pair.now, pair.before) for pair in pairs]) <= ALPHA
        why = "not significantly" if can_tell else "there are too few runs to tell"
        result.notes.append(f"{method} looks worse, but {why}: {where}.")


def _change(pair: _Pair) -> str:
    now, before = (float(np.median(scores)) for scores in (pair.now, pair.before))
    shown = ["no schedule" if np.isinf(value) else f"{value:.15g}" for value in (now, before)]
    return f"{pair.instance} (median {shown[0]}, was {shown[1]})"


def _terms(manifest: Manifest, cell: Cell) -> tuple[int, Limits]:
    return manifest["workers"], limits_of(manifest, *cell)
