"""A study from start to finish: check everything, make the missing runs, write the results."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hybrid.study.analysis.baseline import Baseline, golden_path, read_baseline
from hybrid.study.comparison import DEFAULT_CHARTS, Comparison, checked_tolerance
from hybrid.study.design.study import Study
from hybrid.study.programs.process_group import require_process_groups
from hybrid.study.running.local import LocalPool
from hybrid.study.running.runner import Pool, Runner, StudyProgress, select_runs
from hybrid.study.storage.folder import Folder, file_name
from hybrid.study.storage.manifest import Manifest, digest, manifest_of
from hybrid.study.storage.packing import pack
from hybrid.study.storage.resuming import discard_all, discard_unfit
from jobshop.errors import InputError
from jobshop.numbers import NumberLike, whole
from jobshop.proof import size_limit

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Arrangements:
    """Where and how to run. None of it changes what the study is."""

    out: PathLike | None = None
    only: Sequence[str] = ()
    match: Sequence[str] = ()
    parallel: int | None = None
    fresh: bool = False
    baseline: PathLike | None = None
    tolerance: NumberLike | None = None
    update_baseline: bool = False
    scheduler: str | None = None
    client: Any = None
    charts: int = DEFAULT_CHARTS

    @property
    def is_remote(self) -> bool:
        return self.scheduler is not None or self.client is not None


def run_study(
    study: Study,
    arrangements: Arrangements,
    on_progress: Callable[[StudyProgress], None] | None = None,
    on_folder: Callable[[Path], None] | None = None,
) -> Comparison:
    """Without `out`, the folder is named after the study, so that the same study finds it."""
    require_process_groups()
    charts = whole(arrangements.charts, "the number of charts")
    baseline, tolerance, fresh = arrangements.baseline, arrangements.tolerance, arrangements.fresh
    checked_tolerance(tolerance, baseline)
    golden = golden_path(baseline) if arrangements.update_baseline else None
    if study.proof:
        size_limit()  # A bad setting would otherwise crash every run.
    keys = select_runs(study, arrangements.only, arrangements.match)
    manifest = manifest_of(study)
    remote = arrangements.is_remote
    packed = {each.label: pack(each, study.grace, remote=remote) for each in study.contenders}
    default = Path(
        "results", f"{file_name(study.name).split('~')[0] or 'study'}-{digest(manifest)}"
    )
    folder = Folder(arrangements.out or default)
    if baseline is not None and golden is None:
        _check_baseline(read_baseline(baseline), folder, manifest)
    with closing(_pool(study, arrangements)) as pool, folder.locked():
        manifest = folder.adopt(study, manifest, allows_edits=fresh or baseline is not None)
        if on_folder is not None:
            on_folder(folder.path)
        if fresh:
            discarded = discard_all(folder, manifest, keys)
        else:
            # The gate judges every run in the folder, whichever were asked for now.
            judged = keys if baseline is None else select_runs(study, (), ())
            discarded = discard_unfit(folder, manifest, judged, also_outdated=baseline is not None)
        keys = list(dict.fromkeys([*keys, *discarded]))
        Runner(study, manifest, packed, folder, pool, on_progress or (lambda _: None)).run(keys)
        pool.close()
        return conclude(folder.path, baseline, tolerance, golden, charts)


def conclude(
    folder: PathLike,
    baseline: PathLike | None,
    tolerance: NumberLike | None,
    golden: Path | None,
    charts: int,
    rank_by: str | None = None,
) -> Comparison:
    """Write the results. With `golden` they first become the baseline, unless a run is wrong."""
    if golden is None:
        comparison = Comparison(folder, baseline, tolerance=tolerance, rank_by=rank_by)
    else:
        from hybrid.study.analysis.regression import update_golden

        comparison = Comparison(folder, rank_by=rank_by)
        comparison.regression = update_golden(comparison, golden)
    comparison.write(charts)
    return comparison


def _pool(study: Study, arrangements: Arrangements) -> Pool:
    if not arrangements.is_remote:
        return LocalPool(study.workers, arrangements.parallel)
    if arrangements.parallel is not None:
        cause = "--parallel is for runs on this machine"
        raise InputError(cause, "On Dask, the workers' threads decide: leave it out.")
    from hybrid.study.running.cluster import ClusterPool

    return ClusterPool(study.workers, arrangements.scheduler, arrangements.client)


def _check_baseline(baseline: Baseline, folder: Folder, manifest: Manifest) -> None:
    from hybrid.study.analysis.regression import counterparts

    counterparts(manifest, baseline.manifest, baseline.path)
    with suppress(OSError):
        if folder.path.samefile(baseline.path):
            cause = "the baseline is this study's own folder"
            raise InputError(cause, "Give --out a new folder.", baseline.path)
