"""A paper's study in the measures of the manual: python benchmarks/papers/summary.py FOLDER...

Each figure is of the own values, summed over the cases. The margin is half of a 95 % bootstrap
interval, in which each case's runs are drawn again and the cases stay as they are. Gaps are to
the best bound in any of the folders.
"""

import sys

import numpy as np
import pandas as pd

from hybrid.study import Comparison

DRAWS = 2000


def totals(runs, column):
    """The sum of the cases' means, and then that sum for each draw."""
    rng, total = np.random.default_rng(0), np.zeros(1 + DRAWS)
    for _, values in runs.groupby("instance")[column]:
        mean, count = values.mean(), len(values)
        drawn = rng.choice(values.to_numpy(float), (DRAWS, count)).mean(axis=1)
        total += mean
        # Drawing from few runs understates their spread by this factor.
        total[1:] += (drawn - mean) * (count / max(1, count - 1)) ** 0.5
    return total


def with_margin(figures):
    low, high = np.percentile(figures[1:], [2.5, 97.5])
    return f"{figures[0]:.1f} ± {(high - low) / 2:.1f}"


def measures(runs):
    cases, own = runs.groupby("instance").first(), totals(runs, "own_value")
    found = {"runs": len(runs), "mean": with_margin(own / len(cases))}
    if cases["optimum"].notna().all():
        found["excess %"] = with_margin(100 * (own / cases["optimum"].sum() - 1))
        found["hits %"] = round(100 * (runs["own_value"] == runs["optimum"]).mean(), 1)
    else:
        found["gap %"] = with_margin(100 * (1 - cases["best_bound"].sum() / own))
    if runs["coordination_index"].notna().all():
        found["coordination"] = with_margin(totals(runs, "coordination_index") / len(cases))
    return found | runs[["seconds", "evaluations"]].median().round(3).to_dict()


def summarise(folder, study, bounds):
    runs = study.runs.assign(best_bound=study.runs["instance"].map(bounds))
    if (failed := runs["own_value"].isna()).any():
        sys.exit(f"{folder}: {failed.sum()} runs have no own value")
    factors = runs["instance"].str.extract("@(.*)")[0]
    sets = {"all": runs} | (dict(list(runs.groupby(factors))) if factors.nunique() > 1 else {})
    rows = [
        {"set": name, "method": method, **measures(its)}
        for name, some in sets.items()
        for method, its in some.groupby("method", sort=False)
    ]
    print(folder, pd.DataFrame(rows).to_string(index=False), sep="\n")
    if runs["instance"].nunique() > 1:
        print(study.pair_tests.to_string(index=False))


if __name__ == "__main__":
    studies = {path: Comparison(path, rank_by="own_value") for path in sys.argv[1:]}
    every_run = pd.concat(study.runs for study in studies.values())
    for path, each in studies.items():
        summarise(path, each, every_run.groupby("instance")["best_bound"].max())
