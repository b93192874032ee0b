"""The results as pandas tables: by run, by instance and method, and by method."""

import statistics
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from hybrid.result import gap_percent
from hybrid.study.analysis.evidence import Evidence
from hybrid.study.analysis.measures import excess_percent, primal_integral, time_to_reach
from hybrid.study.storage.folder import certificate_of
from hybrid.study.storage.records import FAILED, SOLVED, VOID, Record, Status

_TEXT_COLUMNS = ("instance", "method", "status", "objective", "reason", "certificate", "proof_note")
RUN_COLUMNS = (
    *("instance", "method", "seed", "status", "value", "bound", "seconds", "objective"),
    *("best_bound", "gap", "best_known", "excess", "optimum", "claimed_bound"),
    *("time_to_best", "primal_integral", "time_limit", "iterations"),
    *("wall_seconds", "peak_memory_mb", "reason"),
    *("certified", "best_certified_bound", "certificate", "proof_note"),
    *("own_value", "evaluations", "nodes", "conflicts", "time_to_proof", "coordination_index"),
)


def run_rows(evidence: Sequence[Evidence]) -> list[dict[str, Any]]:
    """One row for each run, with its numbers still exact."""
    return [_run_row(case, run) for case in evidence for run in case.runs]


def runs_frame(evidence: Sequence[Evidence]) -> pd.DataFrame:
    frame = pd.DataFrame(run_rows(evidence), columns=list(RUN_COLUMNS))
    numbers = [column for column in RUN_COLUMNS if column not in _TEXT_COLUMNS]
    return frame.astype(
        dict.fromkeys(numbers, "float64") | {"seed": "int64", "certified": "boolean"}
    )


def scored(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that can be ranked, with a `score`: by default the value; infinite if it failed."""
    ranked = runs[~runs["status"].isin((Status.UNSUPPORTED, *VOID))]
    if "score" in ranked:
        return ranked
    return ranked.assign(score=ranked["value"].where(ranked["status"].isin(SOLVED), np.inf))


def median_scores(runs: pd.DataFrame) -> pd.DataFrame:
    """Instances by methods; NaN where a method has no run to rank."""
    medians = scored(runs).groupby(["instance", "method"], sort=False)["score"].agg(_median)
    return medians.unstack().reindex(columns=runs["method"].unique())


def summary_frame(runs: pd.DataFrame) -> pd.DataFrame:
    """Only validated runs with no false claim count towards the figures."""
    solved = runs["status"].isin(SOLVED)
    certified = runs["certified"].astype("float64").where(solved)
    counted = runs.assign(
        certified=certified,
        certified_optimum=certified * (runs["status"] == Status.OPTIMAL),
        solved=solved,
        failed=runs["status"].isin(FAILED),
        proved=runs["status"] == Status.OPTIMAL,
        hit=(solved & (runs["value"] == runs["optimum"])).where(runs["optimum"].notna()),
        **{column: runs[column].where(solved) for column in ("value", "bound", "claimed_bound")},
    ).astype({"hit": "float64"})
    return (
        counted.groupby(["instance", "method"], sort=False)
        .agg(
            runs=("seed", "size"),
            solved=("solved", "sum"),
            failed=("failed", "sum"),
            best=("value", "min"),
            median=("value", "median"),
            mean=("value", "mean"),
            worst=("value", "max"),
            hits=("hit", _known_sum),
            proved=("proved", "sum"),
            bound=("bound", "median"),
            claimed_bound=("claimed_bound", "median"),
            best_bound=("best_bound", "first"),
            best_known=("best_known", "first"),
            gap=("gap", "mean"),
            excess=("excess", "mean"),
            median_excess=("excess", "median"),
            time_to_best=("time_to_best", "mean"),
            primal_integral=("primal_integral", "mean"),
            seconds=("seconds", "mean"),
            peak_memory_mb=("peak_memory_mb", "max"),
            certified_bounds=("certified", _known_sum),
            certified_optima=("certified_optimum", _known_sum),
            best_certified_bound=("best_certified_bound", "first"),
            **{name: (name, "median") for name in ("own_value", "evaluations")},
            coordination_index=("coordination_index", "mean"),
        )
        .pipe(_without_partial_means, counted)
        .reset_index()
    )


def ranking_frame(runs: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Each instance counts once. Ranks use the instances that every ranked method has run."""
    medians = median_scores(runs).dropna(axis="columns", how="all").dropna()
    counted = summary.assign(
        is_solved=summary["solved"] > 0, reached=summary["median"] <= summary["best_known"]
    )
    ranking = counted.groupby("method", sort=False).agg(
        runs=("runs", "sum"),
        failed=("failed", "sum"),
        instances=("is_solved", "sum"),
        reached=("reached", "sum"),
        hits=("hits", _known_sum),
        proved=("proved", "sum"),
        excess=("excess", "mean"),
        median_excess=("median_excess", "mean"),
        gap=("gap", "mean"),
        time_to_best=("time_to_best", "mean"),
        primal_integral=("primal_integral", "mean"),
        certified_optima=("certified_optima", _known_sum),
    )
    ranking.insert(0, "rank", medians.rank(axis="columns").mean())
    return ranking.sort_values(["rank", "excess"], kind="stable").reset_index()


def _known_sum(counts: "pd.Series[float]") -> float:
    """NaN, not 0, where nothing is known."""
    return counts.sum(min_count=1)


def _median(scores: Iterable[float]) -> float:
    """In decimals, so that the median of 0.1 and 0.2 ties with 0.15."""
    return float(statistics.median(Decimal(str(score)) for score in scores))


def _without_partial_means(summary: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Where a percentage is undefined for some runs, the mean of the rest would mislead."""
    counts = runs.groupby(["instance", "method"], sort=False)[["gap", "excess"]].count()
    for column, source in (("gap", "gap"), ("excess", "excess"), ("median_excess", "excess")):
        summary[column] = summary[column].where(counts[source] == summary["solved"])
    # No method is credited for an instance on which only a perfect run has an excess.
    summary.loc[summary["best_known"] == 0, ["excess", "median_excess"]] = np.nan
    return summary


def _run_row(case: Evidence, run: Record) -> dict[str, Any]:
    outcome, reference = run.outcome, case.reference
    stored = ("value", "bound", "claimed_bound", "seconds", "wall_seconds", "peak_memory_mb")
    row = {
        **run.key._asdict(),
        **{name: getattr(outcome, name) for name in (*stored, "iterations", "reason", "certified")},
        **{
            name: getattr(outcome, name)
            for name in ("own_value", "evaluations", "nodes", "conflicts")
        },
        "coordination_index": outcome.coordination_index,
        "time_to_proof": outcome.seconds if outcome.has_closed else None,
        "status": outcome.status.value,
        "objective": case.facts["objective"],
        "time_limit": run.time_limit,
        "best_bound": case.bound,
        "best_known": reference.value if reference else None,
        "optimum": case.optimum,
        "best_certified_bound": case.certified_bound,
        "certificate": certificate_of(run),
        "proof_note": outcome.proof_note,
    }
    value = outcome.value
    if outcome.status in SOLVED and value is not None and reference and case.value is not None:
        best = min(reference.value, case.value)
        row["gap"] = None if case.bound is None else gap_percent(value, case.bound)
        row["excess"] = excess_percent(value, reference.value)
        row["time_to_best"] = time_to_reach(outcome.trace, value)
        row["primal_integral"] = primal_integral(outcome.trace, best, case.horizon)
    return row
