"""`jobshop validate`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, NoReturn

import typer

import validation
from hybrid.assessment import Assessment, assess
from hybrid.cli import options
from hybrid.cli.failures import ANSWER_IS_NO, outcome_of
from hybrid.cli.inputs import load_as_of, load_instance, notice_unmatched
from hybrid.cli.interrupts import holding_interrupts
from hybrid.cli.output import results, verdicts
from hybrid.cli.output.junit import Check, reporting_errors, write_junit
from hybrid.cli.output.progress import showing_progress
from hybrid.cli.terminal import notice, print_facts
from hybrid.gantt import save_gantt
from hybrid.solving import DEFAULT_TIME_LIMIT
from jobshop.certificate import ArcCertificate, Certificate
from jobshop.errors import InputError
from jobshop.formats.certificates import certificate_in, proof_at
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions
from jobshop.formats.files import schedule_in
from jobshop.formats.sources.opening import opened
from jobshop.instance import Instance
from jobshop.proof import Proof
from jobshop.schedule import Claims, MachineOrders, Schedule

FileArgument = Annotated[
    str, typer.Argument(metavar="SCHEDULE", help="A schedule file, or a certificate or proof.")
]
MaxGapOption = Annotated[
    str | None,
    typer.Option(metavar="PERCENT", help="Fail unless it is proved this close to optimal."),
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option(
        metavar="S",
        help="Seconds to prove a bound and seek a better schedule; up to 10 with --max-gap.",
    ),
]
OutputOption = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="FILE", help="Save a better schedule, if one is found."),
]


def validate(
    source: options.InstanceArgument,
    file: FileArgument,
    objective: options.ObjectiveOption = None,
    due_factor: options.DueFactorOption = None,
    sublots: options.SublotsOption = None,
    max_gap: MaxGapOption = None,
    time_limit: TimeLimitOption = None,
    workers: options.WorkersOption = None,
    seed: options.SeedOption = 0,
    output: OutputOption = None,
    gantt: options.GanttOption = None,
    start_from: options.OldScheduleOption = None,
    now: options.NowOption = None,
    redo_setups: options.RedoSetupsOption = False,
    reading: ReadOptions = NO_OPTIONS,
    schedule_format: options.ScheduleFormatOption = None,
    junit: options.JunitOption = None,
    as_json: options.JsonOption = False,
    quiet: options.QuietOption = False,
) -> None:
    """Check a schedule and its claims, or a certificate or proof.

    With --time-limit or --max-gap, also say how far from optimal the schedule is.
    """
    searches = max_gap is not None or time_limit is not None
    with reporting_errors(junit, "validate", [source, file, start_from, output, gantt]):
        if output is not None and not searches:
            raise InputError(
                "--output saves a better schedule, if one is sought", "Add --time-limit."
            )
        longest = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
        results.check_destinations(output, gantt, [source, file])
        instance = load_instance(source, reading, due_factor, sublots, now=now, is_alone=False)
        instance = load_as_of(instance, start_from, now, redo_setups, reading)
        schedule = _schedule_or_certificate(
            file, instance, replace(reading, format=schedule_format)
        )
        if isinstance(schedule, Certificate | ArcCertificate):
            if searches or gantt is not None:
                remedy = "Leave out --time-limit, --max-gap and --gantt."
                raise InputError("this is a certificate, not a schedule", remedy, file)
            faults = _check_certificate(instance, schedule, objective, file, as_json, quiet)
            _write_junit(junit, file, {"valid": faults})
            _answer(not faults)
        instance, fault = results.with_ignored_of(schedule, instance), None
        if not searches:
            report = validation.validate(instance, schedule, objective)
            verdicts.show_report(instance, report, as_json)
            # A file's word that it was verified proves no bound.
            passed, drawn = report.valid, replace(schedule.claims, verified=False)
            _write_junit(junit, file, {"valid": report.violations})
        else:
            with holding_interrupts() as interrupts:
                with showing_progress(longest, quiet) as progress:
                    work = partial(
                        assess,
                        instance,
                        schedule,
                        objective,
                        max_gap=None if max_gap is None else max_gap.removesuffix("%"),
                        # Whoever saves a better schedule wants the whole search for one.
                        time_limit=time_limit if output is None else longest,
                        workers=workers,
                        seed=seed,
                        on_progress=progress.update,
                        on_phase=interrupts.relaying(progress.phase),
                    )
                    found, fault = outcome_of(work)
                _deliver(instance, found, fault, output, as_json)
            report, passed = found.report, found.passed
            too_far = [verdicts.verdict_text(found)] if found.valid and not passed else []
            gap = {} if max_gap is None or not found.valid else {"gap": too_far}
            _write_junit(junit, file, {"valid": found.violations, **gap})
            drawn = Claims(objective=report.objective, bound=found.bound, verified=True)
    if (name := schedule.claims.instance) and name != instance.name:
        notice(f"Note: the schedule says that it is for {name!r}, not {instance.name!r}.")
    if gantt is not None and report.feasible:
        save_gantt(instance, replace(schedule, claims=drawn), gantt, report=report)
        print_facts([("Chart", gantt)])
    elif gantt is not None:
        notice(f"{gantt} was not drawn, since the schedule is not feasible.")
    if fault is not None:
        raise fault
    _answer(passed)


def _answer(passed: bool) -> NoReturn:
    raise typer.Exit(0 if passed else ANSWER_IS_NO)


def _write_junit(path: str | None, file: str, faults: Mapping[str, Sequence[object]]) -> None:
    if path is not None:
        checks = [Check(file, name, list(map(str, found))) for name, found in faults.items()]
        write_junit(path, "validate", checks)


def _deliver(
    instance: Instance,
    found: Assessment,
    fault: Exception | None,
    output: str | None,
    as_json: bool,
) -> None:
    better = None if found.better is None else found.search
    # Saved first, since whatever reads standard output may keep us waiting.
    try:
        if output is not None and better is not None:
            with results.rescuing(instance, better, as_json, fault):
                results.save_result(instance, better, output, fault)
    finally:
        verdicts.show_assessment(instance, found, fault, as_json)
    if output is not None and better is None:
        notice(f"{output} was not written, since there is no better schedule to save.")
    elif output is not None:
        print_facts([("Schedule", output)])


def _schedule_or_certificate(
    path: str, instance: Instance, reading: ReadOptions
) -> Schedule | MachineOrders | Certificate | ArcCertificate:
    if (found := proof_at(path)) is not None:
        return found
    with opened(path, reading) as source:
        if (found := certificate_in(source)) is not None:
            return found
        schedule = schedule_in(source, instance)
    notice_unmatched(reading, instance, schedule)
    return schedule


def _check_certificate(
    instance: Instance,
    certificate: Certificate | ArcCertificate,
    objective: str | None,
    path: str,
    as_json: bool,
    quiet: bool,
) -> Sequence[validation.Violation]:
    if objective not in (None, certificate.objective):
        cause = f"this certificate bounds {certificate.objective}, not {objective}"
        raise InputError(cause, "Leave out --objective, or give another certificate.", path)
    with showing_progress(None, quiet) as progress:
        if isinstance(certificate.evidence, Proof):
            from jobshop.solver.compilation import announcing
            from validation.certificates.proof.checker import prepare_checker

            with announcing(lambda: progress.phase("compiling")):
                prepare_checker(certificate.objective)
        checked = validation.check_certificate(
            instance,
            certificate,
            on_progress=lambda share: progress.phase(f"checking the proof, {int(100 * share)} %"),
        )
    verdicts.show_certificate(instance, certificate, checked, as_json)
    return checked.violations
