"""`hybrid.compare`. Importing it loads none of the machinery."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from jobshop.numbers import NumberLike

if TYPE_CHECKING:
    from hybrid.study.comparison import Comparison
    from hybrid.study.design.assembly import Instances, Methods
    from hybrid.study.running.runner import StudyProgress


def compare(
    instances: Instances,
    methods: Methods | None = None,
    *,
    objective: str | None = None,
    due_factor: NumberLike | Sequence[NumberLike] | None = None,
    sublots: int | Literal["machines"] | None = None,
    first_jobs: int | None = None,
    format: str | None = None,
    encoding: str | None = None,
    start: str | date | None = None,
    unit: str | None = None,
    ignore: str | Sequence[str] | None = None,
    seeds: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    rank_by: str | None = None,
    time_scale: float | None = None,
    every: int | None = None,
    workers: int | None = None,
    proof: bool | None = None,
    out: str | os.PathLike[str] | None = None,
    only: str | Sequence[str] = (),
    match: str | Sequence[str] = (),
    parallel: int | None = None,
    fresh: bool = False,
    baseline: str | os.PathLike[str] | None = None,
    tolerance: NumberLike | None = None,
    update_baseline: bool = False,
    scheduler: str | None = None,
    client: Any = None,
    charts: int | None = None,
    on_progress: Callable[[StudyProgress], None] | None = None,
) -> Comparison:
    """Run every method on every instance with every seed, and report on the results.

    `instances` are `Instance` objects, files, catalogue names or patterns, or one study (a file
    or the name of a shipped one), whose settings the other arguments then replace. `methods`
    are names, search functions, `Method` or `Contender` objects, or a mapping of labels to
    those. The defaults are 5 seeds, 10 s and 1 worker a run. `time_scale` multiplies every
    limit, and `every` keeps only every n-th instance. With `proof`, each run's bound is exactly
    what a checked certificate proves, and the folder keeps the certificates. `rank_by` is
    "value", "own_value", "time_to_proof", "nodes", "conflicts" or "coordination_index".

    The same call with the same `out` resumes; without `out`, results go to a new temporary
    folder. `only` (method labels) and `match` (instance patterns) make part of the runs now.
    `fresh` makes stored runs again. `scheduler` or `client` runs them on Dask. With a `baseline`,
    which is a folder or a file of golden values, values may be up to `tolerance` percent worse
    than there. `update_baseline` writes that file instead.
    """
    import tempfile

    from hybrid.study.comparison import DEFAULT_CHARTS
    from hybrid.study.design.assembly import assemble
    from hybrid.study.run_study import Arrangements, run_study

    study = assemble(
        instances,
        methods,
        {"objective": objective, "due_factor": due_factor, "sublots": sublots}
        | {"first_jobs": first_jobs, "format": format, "encoding": encoding}
        | {"start": start, "unit": unit, "ignore": ignore},
        {"seeds": seeds, "time_limit": time_limit, "iterations": iterations, "workers": workers}
        | {"proof": proof, "evaluations": evaluations, "rank_by": rank_by},
        every=every,
        time_scale=time_scale,
    )
    arrangements = Arrangements(
        out=out or tempfile.mkdtemp(prefix="jobshop-study-"),
        only=[only] if isinstance(only, str) else only,
        match=[match] if isinstance(match, str) else match,
        parallel=parallel,
        fresh=fresh,
        baseline=baseline,
        tolerance=tolerance,
        update_baseline=update_baseline,
        scheduler=scheduler,
        client=client,
        charts=DEFAULT_CHARTS if charts is None else charts,
    )
    return run_study(study, arrangements, on_progress)
