"""`jobshop solve`."""

from functools import partial
from typing import Annotated

import typer

import hybrid
from hybrid.cli import options
from hybrid.cli.failures import blaming_users_method, outcome_of
from hybrid.cli.inputs import check_proof_path, load_instance, load_schedule
from hybrid.cli.interrupts import holding_interrupts
from hybrid.cli.output import results
from hybrid.cli.output.deliveries import date_facts, print_deliveries, print_moves
from hybrid.cli.output.no_schedule import answering_no
from hybrid.cli.output.progress import showing_progress
from hybrid.cli.output.wording import (
    bound_text,
    fault_facts,
    gap_text,
    instance_facts,
    optimality_facts,
    proof_facts,
)
from hybrid.cli.overhead import checking_side_by_side, sparing_the_collector
from hybrid.cli.terminal import console, notice, print_document, print_facts
from hybrid.gantt import save_gantt
from hybrid.replanning import as_of, with_times
from hybrid.result import Result
from hybrid.solving import DEFAULT_TIME_LIMIT
from hybrid.text import counted
from jobshop.formats.certificates import write_certificate
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions
from jobshop.instance import Instance
from jobshop.numbers import number_text
from jobshop.schedule import Schedule

MethodOption = Annotated[
    str,
    typer.Option(metavar="NAME", help="One from 'jobshop list methods', or your own MODULE:NAME."),
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option(metavar="S", help="Seconds to search: 10, unless another limit is given."),
]
IterationsOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="Stop after this much work. With --workers 1, runs repeat."),
]
EvaluationsOption = Annotated[
    int | None, typer.Option(metavar="N", help="Stop after scoring this many schedules.")
]
ParamOption = Annotated[
    list[str] | None, typer.Option(metavar="KEY=VALUE", help="A method's parameter; repeatable.")
]
StartOption = Annotated[
    str | None,
    typer.Option(
        metavar="SCHEDULE", help="A valid schedule to improve on, or with --now to replan."
    ),
]
OutputOption = Annotated[
    str | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Save the schedule, as .json, .csv, .tsv or .xlsx."
    ),
]


def solve(
    source: options.InstanceArgument,
    objective: options.ObjectiveOption = None,
    due_factor: options.DueFactorOption = None,
    sublots: options.SublotsOption = None,
    method: MethodOption = "hybrid",
    time_limit: TimeLimitOption = None,
    iterations: IterationsOption = None,
    evaluations: EvaluationsOption = None,
    workers: options.WorkersOption = None,
    seed: options.SeedOption = 0,
    param: ParamOption = None,
    start_from: StartOption = None,
    now: options.NowOption = None,
    redo_setups: options.RedoSetupsOption = False,
    output: OutputOption = None,
    gantt: options.GanttOption = None,
    proof: options.ProofOption = None,
    reading: ReadOptions = NO_OPTIONS,
    schedule_format: options.ScheduleFormatOption = None,
    as_json: options.JsonOption = False,
    quiet: options.QuietOption = False,
) -> None:
    """Find and check a schedule, and prove a lower bound.

    Ctrl-C ends the search early; the best schedule is still verified, shown and saved.
    """
    with holding_interrupts() as interrupts, sparing_the_collector() as tell_collector:
        params = options.parameters_in(param)
        results.check_destinations(output, gantt, [source])
        check_proof_path(proof, [output, gantt], filter(None, [source, start_from]))
        instance = load_instance(
            source, reading, due_factor, sublots, now=now, is_alone=not start_from
        )
        start = None
        if start_from is not None:
            start = load_schedule(start_from, instance, reading, schedule_format)
            instance = results.with_ignored_of(start, instance)
        if time_limit is None and iterations is None and evaluations is None:
            time_limit = DEFAULT_TIME_LIMIT
        given, instance = instance, as_of(instance, start, now, redo_setups)
        with (
            answering_no(instance, as_json, method=method, seed=seed),
            showing_progress(time_limit, quiet) as progress,
            blaming_users_method(method),
        ):

            def on_phase(name: str) -> None:
                tell_collector(name)
                progress.phase(name)

            work = partial(
                hybrid.solve,
                given,
                objective,
                method=method,
                time_limit=time_limit,
                iterations=iterations,
                evaluations=evaluations,
                workers=workers,
                seed=seed,
                params=params,
                start_from=start,
                now=now,
                redo_setups=redo_setups,
                proof=proof is not None,
                on_progress=progress.update,
                on_phase=interrupts.relaying(on_phase),
            )
            with checking_side_by_side(instance, method, workers):
                result, fault = outcome_of(work)
        try:
            with results.rescuing(instance, result, as_json, fault):
                old = with_times(given, start) if start and now is not None else None
                _deliver(instance, result, old, fault, output, gantt, as_json)
        finally:
            # Last, since it may fill the disk.
            if proof is not None and result.certificate is not None:
                write_certificate(result.certificate, proof)
                print_facts(proof_facts(proof, result.certificate, result.proof_note))
    if fault is not None:
        raise fault


def _deliver(
    instance: Instance,
    result: Result,
    old: Schedule | None,
    fault: Exception | None,
    output: str | None,
    gantt: str | None,
    as_json: bool,
) -> None:
    # Saved first, since whatever reads standard output may keep us waiting.
    try:
        if output is not None:
            results.save_result(instance, result, output, fault, old)
    finally:
        if as_json:
            print_document(results.result_json(instance, result, fault))
        else:
            print_deliveries(instance, result.report)
            if old is not None:
                print_moves(instance, old, result.schedule)
            print_facts(_summary(instance, result) + fault_facts(fault))
    if output is not None:
        print_facts([("Schedule", output)])
    if gantt is not None:
        save_gantt(instance, result.schedule, gantt, report=result.report)
        print_facts([("Chart", gantt)])
    if output is None and gantt is None and not as_json and console().is_terminal:
        notice(
            "To keep the schedule, add --output FILE.json or FILE.xlsx, or --gantt FILE.html.",
            "dim",
        )


def _summary(instance: Instance, result: Result) -> list[tuple[str, str]]:
    effort = f"{result.method}, seed {result.seed}, {result.seconds:.1f} s"
    counts = {
        "iteration": result.iterations,
        "evaluation": result.evaluations,
        "node": result.nodes,
    }
    effort += "".join(f", {counted(count, noun)}" for noun, count in counts.items() if count)
    return [
        *instance_facts(instance),
        *date_facts(instance, result.report),
        ("Method", effort + (", interrupted" if result.interrupted else "")),
        ("Objective", result.objective),
        ("Value", number_text(result.value)),
        *_own_facts(result),
        ("Bound", bound_text(result.bound, result.bound_source, result.certified)),
        *_claim_facts(result),
        ("Gap", gap_text(result.gap)),
        ("Status", result.status),
        *optimality_facts(result.status == "optimal", result.certified),
        *([] if result.moved is None else [("Moved", counted(result.moved, "operation"))]),
        ("Verified", ", ".join(result.report.checks)),
        *results.best_known_facts(instance, result.objective, result.value, result.bound),
    ]


def _own_facts(result: Result) -> list[tuple[str, str]]:
    if result.own_value == result.value:
        return []
    own = "none" if result.own_value is None else number_text(result.own_value)
    return [("Own value", f"{own}: the method did not match the schedule that it was handed")]


def _claim_facts(result: Result) -> list[tuple[str, str]]:
    if result.claimed_bound is None or result.claimed_bound <= result.bound:
        return []
    return [
        ("Claimed", f"a bound of {number_text(result.claimed_bound)}, which rests on your code")
    ]
