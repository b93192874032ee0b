"""`jobshop compare`: run a study."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from hybrid.cli.commands.report import (
    BaselineOption,
    ChartsOption,
    RankByOption,
    ToleranceOption,
    UpdateOption,
)
from hybrid.cli.options import (
    JsonOption,
    JunitOption,
    ObjectiveOption,
    QuietOption,
    SublotsOption,
    split_setting,
)
from hybrid.cli.output.junit import reporting_errors
from hybrid.cli.output.study_progress import showing_study_progress
from hybrid.cli.terminal import print_document
from hybrid.study.design.shipped import shipped_text
from jobshop.errors import InputError, suggest
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions

if TYPE_CHECKING:
    from hybrid.study.design.study import Study


def _option(name: str, metavar: str, text: str) -> object:
    return typer.Option(name, metavar=metavar, help=text)


_METHOD = "A method's name, MODULE:NAME, or a label in the study file. Repeat it for more."
_EXTERNAL = "Any program, with {instance}, {output}, {time_limit} and {seed} in its command."
_PROOFS = "Count only bounds with a checked proof, and keep the proofs in the folder."
_OUT = "The study's folder. The default is under results/, named after the study."

Texts = list[str] | None


def compare(
    instances: Annotated[
        list[str],
        typer.Argument(
            metavar="INSTANCE... | STUDY",
            help="Files, catalogue names or patterns such as 'la0*'; or a study: a .toml file, "
            "or a name from jobshop list studies.",
        ),
    ],
    method: Annotated[Texts, _option("--method", "M", _METHOD)] = None,
    external: Annotated[Texts, _option("--external", "NAME=COMMAND", _EXTERNAL)] = None,
    external_format: Annotated[
        str, _option("--external-format", "json|standard", "How those programs get the instance.")
    ] = "json",
    param: Annotated[
        Texts, _option("--param", "METHOD.KEY=VALUE", "A parameter of one of the methods.")
    ] = None,
    objective: ObjectiveOption = None,
    due_factor: Annotated[
        Texts, _option("--due-factor", "F", "Derive due dates and weights. Repeat it for more.")
    ] = None,
    sublots: SublotsOption = None,
    first_jobs: Annotated[
        int | None, _option("--first-jobs", "N", "Keep only each instance's first jobs.")
    ] = None,
    seeds: Annotated[int | None, _option("--seeds", "N", "Use seeds 0 to N - 1 (5).")] = None,
    time_limit: Annotated[
        float | None, _option("--time-limit", "S", "Seconds for each run (10).")
    ] = None,
    iterations: Annotated[
        int | None, _option("--iterations", "N", "Limit each run by counted work.")
    ] = None,
    evaluations: Annotated[
        int | None, _option("--evaluations", "N", "Limit each run by the schedules scored.")
    ] = None,
    rank_by: RankByOption = None,
    time_scale: Annotated[
        float | None, _option("--time-scale", "F", "Multiply every limit by F, such as 0.1.")
    ] = None,
    every: Annotated[int | None, _option("--every", "N", "Keep only every N-th instance.")] = None,
    workers: Annotated[int | None, _option("--workers", "N", "Threads for each run (1).")] = None,
    proofs: Annotated[bool, typer.Option("--proofs", help=_PROOFS)] = False,
    parallel: Annotated[
        int | None, _option("--parallel", "N", "Runs at once (as many as the cores hold).")
    ] = None,
    only: Annotated[
        Texts, _option("--only", "METHOD", "Make only this method's runs for now.")
    ] = None,
    match: Annotated[
        Texts, _option("--match", "PATTERN", "Make only these instances' runs for now.")
    ] = None,
    out: Annotated[str | None, _option("--out", "DIR", _OUT)] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Delete the folder's stored runs, and make them again.")
    ] = False,
    baseline: BaselineOption = None,
    tolerance: ToleranceOption = None,
    update_baseline: UpdateOption = False,
    junit: JunitOption = None,
    scheduler: Annotated[
        str | None, _option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    ] = None,
    charts: ChartsOption = None,
    show: Annotated[
        bool, typer.Option("--show", help="Print a shipped study's file, to save and edit it.")
    ] = False,
    reading: ReadOptions = NO_OPTIONS,
    as_json: JsonOption = False,
    quiet: QuietOption = False,
) -> None:
    """Compare methods over instances and seeds, and write a report.

    Every schedule is validated, and the runs check one another's claims. The same command
    resumes an interrupted study. Options replace the settings of a study file.

    Example: jobshop compare 'ta0[1-5]' --method hybrid --method cpsat --time-limit 2
    """
    if show:
        print_document(shipped_text(" ".join(instances)))
        return
    from hybrid.cli.output.study_results import show_comparison
    from hybrid.study.comparison import DEFAULT_CHARTS
    from hybrid.study.design.assembly import Entrant, assemble
    from hybrid.study.programs.external import external_method
    from hybrid.study.run_study import Arrangements, run_study

    with reporting_errors(junit, "compare", [*instances, baseline]):
        entrants: list[Entrant] = [*(method or [])]
        for text in external or []:
            name, command = split_setting(text, "--external", "NAME=COMMAND")
            entrants.append(external_method(name, command, instance_format=external_format))
        variation = {"due_factor": due_factor or None, "sublots": sublots, "first_jobs": first_jobs}
        study = assemble(
            instances,
            entrants or None,
            {"objective": objective, **variation, **vars(reading)},
            {"seeds": seeds, "time_limit": time_limit, "iterations": iterations, "workers": workers}
            | {"proof": proofs or None, "evaluations": evaluations, "rank_by": rank_by},
            every=every,
            time_scale=time_scale,
        )
        for text in param or []:
            study = _with_parameter(study, text)
        arrangements = Arrangements(
            out=out,
            only=only or (),
            match=match or (),
            parallel=parallel,
            fresh=fresh,
            baseline=baseline,
            tolerance=tolerance,
            update_baseline=update_baseline,
            scheduler=scheduler,
            charts=DEFAULT_CHARTS if charts is None else charts,
        )
        with showing_study_progress(quiet, fresh) as display:
            comparison = run_study(study, arrangements, display.update, display.begin)
    show_comparison(comparison, as_json, junit)


def _with_parameter(study: Study, text: str) -> Study:
    """With a single method, its label may be left out."""
    labels = [contender.label for contender in study.contenders]
    # The labels of a sweep hold equals signs of their own.
    known = max((each for each in labels if text.startswith(f"{each}.")), key=len, default="")
    name, value = split_setting(text.removeprefix(known), "--param", "METHOD.KEY=VALUE")
    label, _, key = (known + name).rpartition(".")
    if not label and len(labels) > 1:
        cause = f"--param {text!r} does not say which method it is for"
        raise InputError(cause, "Write it as METHOD.KEY=VALUE.")
    if label and label not in labels:
        raise InputError(f"--param names the unknown method {label!r}", suggest(label, labels))
    contenders = tuple(
        replace(each, params={**each.params, key: value}) if label in ("", each.label) else each
        for each in study.contenders
    )
    return replace(study, contenders=contenders)
