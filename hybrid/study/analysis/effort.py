"""What exact methods need to end their search: nodes, conflicts and seconds."""

import numpy as np
import pandas as pd

from hybrid.study.storage.records import VOID, Status

# Added before a geometric mean and taken off again, so that trivial runs cannot dominate it.
EFFORTS = {"nodes": 10, "conflicts": 10, "time_to_proof": 0.1}

_COLUMNS = ["method", "runs", "proved", "claimed", "shared", *EFFORTS]


def exact_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """Those of the methods that count nodes or claim a bound."""
    tells = runs[["nodes", "claimed_bound"]].notna().any(axis="columns")
    is_exact = tells.groupby(runs["method"]).transform("any")
    return _with_zeros(runs)[is_exact & ~runs["status"].isin((Status.UNSUPPORTED, *VOID))]


def effort_scores(runs: pd.DataFrame, measure: str) -> "pd.Series[float]":
    """Infinite for a run that did not end its search."""
    return _with_zeros(runs)[measure].where(runs["time_to_proof"].notna()).fillna(np.inf)


def effort_frame(runs: pd.DataFrame) -> pd.DataFrame:
    """The means are over the `shared` runs: the instances and seeds that every method ended."""
    exact = exact_runs(runs)
    has_ended = exact["time_to_proof"].notna()
    enders = has_ended.groupby([exact["instance"], exact["seed"]]).transform("sum")
    # A method that ends no run would leave nothing to compare the others on.
    is_shared = has_ended & (enders == exact.loc[has_ended, "method"].nunique())
    rows = []
    for method, own in exact.groupby("method", sort=False):
        shared, ended = own[is_shared[own.index]], int(has_ended[own.index].sum())
        proved = int(own["status"].isin((Status.OPTIMAL, Status.INFEASIBLE)).sum())
        means = [_shifted_mean(shared[name], shift) for name, shift in EFFORTS.items()]
        rows.append((method, len(own), proved, ended - proved, len(shared), *means))
    return pd.DataFrame(rows, columns=_COLUMNS)


def effort_by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """Medians over the runs that ended."""
    exact = exact_runs(runs)
    ended = exact.assign(**{n: exact[n].where(exact["time_to_proof"].notna()) for n in EFFORTS})
    figures = {"runs": ("seed", "size"), "ended": ("time_to_proof", "count")}
    figures |= {name: (name, "median") for name in EFFORTS}
    return ended.groupby(["instance", "method"], sort=False).agg(**figures).reset_index()


def _with_zeros(runs: pd.DataFrame) -> pd.DataFrame:
    """A method that counts nodes has none where a quick bound settled the shop."""
    counts = runs["nodes"].notna().groupby(runs["method"]).transform("any")
    return runs.assign(
        **{n: runs[n].mask(counts & runs[n].isna(), 0) for n in ("nodes", "conflicts")}
    )


def _shifted_mean(values: "pd.Series[float]", shift: float) -> float:
    if values.empty:
        return np.nan
    return max(float(np.exp(np.log(values.to_numpy() + shift).mean())) - shift, values.min())
