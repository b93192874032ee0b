"""Mean values over sets of instances, as papers tabulate them."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from hybrid.result import gap_percent

COLUMNS: tuple[str, ...] = (
    "set",
    "method",
    "instances",
    "best",
    "mean",
    "worst",
    "best_bound",
    "gap",
)
COLUMNS += ("best_certified_bound",)


def means_frame(summary: pd.DataFrame, cases: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """For each set and method, the means over the instances that it solved, and their gap."""
    solved, rows = summary[summary["solved"] > 0], []
    for name, labels in _sets(cases).items():
        for method, part in solved[solved["instance"].isin(labels)].groupby("method", sort=False):
            best, mean, worst, bound = part[list(COLUMNS[3:7])].mean(skipna=False)
            gap = None if pd.isna(bound) else gap_percent(mean, bound)
            certified = part["best_certified_bound"].mean(skipna=False)
            rows.append((name, method, len(part), best, mean, worst, bound, gap, certified))
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype({"gap": "float64"})


def relative_frame(summary: pd.DataFrame, base: str | None) -> pd.DataFrame:
    """By how many percent each method's best, mean and worst run exceed those of `base`.

    The last rows are the means over the instances. It is empty if `base` has no runs.
    """
    figures = summary.set_index(["instance", "method"])[["best", "mean", "worst"]]
    is_base = figures.index.get_level_values("method") == base
    theirs = figures[is_base].droplevel("method").reindex(figures.index, level="instance")
    percent = (100 * (figures - theirs) / theirs.abs().where(theirs != 0))[~is_base]
    percent = percent.dropna(how="all").reset_index()
    means = percent.groupby("method", sort=False).mean(numeric_only=True).reset_index()
    return pd.concat([percent, means.assign(instance="mean")], ignore_index=True)


def _sets(cases: Mapping[str, Mapping[str, Any]]) -> dict[str, list[str]]:
    """Under each objective: all the cases, and those that share a size or a due factor."""
    sets: defaultdict[tuple[str, int, str], list[str]] = defaultdict(list)
    for label, facts in cases.items():
        objective = facts["objective"]
        sets[objective, 0, "all"].append(label)
        sets[objective, 1, f"{facts['jobs']} × {facts['machines']}"].append(label)
        if factor := re.search(rf"@([\d.]+)( {objective})?$", label):
            sets[objective, 2, f"due factor {factor[1]}"].append(label)
    is_mixed = len({objective for objective, _, _ in sets}) > 1
    return {
        f"{objective}, {name}" if is_mixed else name: labels
        for (objective, kind, name), labels in sorted(sets.items(), key=lambda item: item[0][:2])
        if len(labels) > 1 and (kind == 0 or labels != sets[objective, 0, "all"])
    }
