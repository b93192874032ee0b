"""Whether a study is worse than an earlier one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import stats

from hybrid.study.manifest import Manifest
from hybrid.study.records import FAILED, WRONG, RunKey
from hybrid.study.significance import (
    ALPHA,
    Scores,
    holm,
    is_constant,
    least_p,
    mann_whitney,
    samples,
)
from jobshop.errors import InputError

if TYPE_CHECKING:
    from hybrid.study.comparison import Comparison

_SHUFFLES = 20_000
# A p-value of exactly 1/20 must not depend on how it was rounded.
_LEVEL = ALPHA + 1e-12

Cell = tuple[str, str]


@dataclass
class Regression:
    """Each of `failures` says where the study is worse. `notes` fail nothing."""

    baseline: str
    failures: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.failures


class _Pair(NamedTuple):
    instance: str
    now: Scores
    before: Scores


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
        raise InputError(cause, "Name the folder of an earlier run of this study.", folder)
    return cells


def check_regression(study: Comparison, baseline: Comparison) -> Regression:
    result = Regression(str(baseline.folder))
    cells = counterparts(study.manifest, baseline.manifest, result.baseline)
    now, before = samples(study.runs), samples(baseline.runs)
    shared = {cell: old for cell, old in cells.items() if cell in now and old in before}
    result.failures += _faults(
        study, {c for c, old in shared.items() if np.isinf(before[old]).any()}
    )
    made = set(zip(study.runs["instance"], study.runs["method"], strict=True))
    for instance, method in sorted(made - now.keys()):
        if cells.get((instance, method)) in before:
            result.failures.append(f"{method} no longer supports {instance}.")
    if not shared and not result.failures:
        cause = "the baseline has no finished run to compare with"
        raise InputError(cause, "Finish that study first.", result.baseline)
    for method in dict.fromkeys(method for _, method in shared):
        pairs = [_Pair(c[0], now[c], before[old]) for c, old in shared.items() if c[1] == method]
        _judge(method, [pair for pair in pairs if not is_constant(pair.now, pair.before)], result)
    if len(shared) < len(now):
        missing = len(now) - len(shared)
        result.notes.append(f"{missing} pairs of instance and method are not in the baseline.")
    if any(_terms(study.manifest, c) != _terms(baseline.manifest, o) for c, o in shared.items()):
        result.notes.append("The baseline ran with other limits or another number of workers.")
    return result


def _faults(study: Comparison, failed_before: set[Cell]) -> Iterator[str]:
    """A wrong answer always fails. No answer fails unless the baseline also had none there."""
    for run in study.failures:
        key: RunKey = run.key
        is_new = run.outcome.status in FAILED and (key.instance, key.method) not in failed_before
        if is_new or run.outcome.status in WRONG:
            yield f"{key}: {run.outcome.status}: {run.outcome.reason}"


def _judge(method: str, pairs: list[_Pair], result: Regression) -> None:
    tests = [mann_whitney(pair.now, pair.before, "greater") for pair in pairs]
    adjusted = holm([p for p, _ in tests])
    worse = [pair for pair, (_, effect) in zip(pairs, tests, strict=True) if effect < 0.5]
    count = len(result.failures)
    for pair, p in zip(pairs, adjusted, strict=True):
        if p <= _LEVEL:
            result.failures.append(f"{method} is worse on {_change(pair)}, p = {p:.2g}.")
    where = "; ".join(map(_change, worse[:10])) + ("; …" if len(worse) > 10 else "")
    if len(pairs) > 1 and (p := _pooled_p(pairs)) <= _LEVEL:
        result.failures.append(f"{method} is worse across the instances, p = {p:.2g}: {where}.")
    if worse and len(result.failures) == count:
        can_tell = np.prod([least_p(pair.now, pair.before) for pair in pairs]) <= _LEVEL
        why = "not significantly" if can_tell else "there are too few runs to tell"
        result.notes.append(f"{method} looks worse, but {why}: {where}.")


def _pooled_p(pairs: list[_Pair]) -> float:
    """Van Elteren's stratified rank sum, against seeded shuffles within each instance."""
    rng = np.random.default_rng(0)
    observed, shuffled = 0.0, np.zeros(_SHUFFLES)
    for pair in pairs:
        ranks = stats.rankdata(np.concatenate([pair.now, pair.before]))
        weighted, size = ranks / (len(ranks) + 1), len(pair.now)
        observed += weighted[:size].sum()
        shuffled += rng.permuted(np.tile(weighted, (_SHUFFLES, 1)), axis=1)[:, :size].sum(axis=1)
    return float(1 + (shuffled >= observed - 1e-9).sum()) / (1 + _SHUFFLES)


def _change(pair: _Pair) -> str:
    now, before = (float(np.median(scores)) for scores in (pair.now, pair.before))
    shown = ["no schedule" if np.isinf(value) else f"{value:.15g}" for value in (now, before)]
    return f"{pair.instance} (median {shown[0]}, was {shown[1]})"


def _terms(manifest: Manifest, cell: Cell) -> tuple[object, object]:
    return manifest["workers"], manifest["instances"][cell[0]]["limits"][cell[1]]
