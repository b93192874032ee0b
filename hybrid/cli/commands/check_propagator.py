"""`jobshop check-propagator`."""

from dataclasses import asdict
from typing import Annotated

import typer

from hybrid.checking import propagator_check as checking
from hybrid.checking.counterexample import Counterexample, step_text
from hybrid.cli import options
from hybrid.cli.failures import ANSWER_IS_NO
from hybrid.cli.inputs import load_instance
from hybrid.cli.output.progress import showing_progress
from hybrid.cli.terminal import print_facts, print_json, print_table, say
from hybrid.text import counted
from jobshop.errors import InputError
from jobshop.formats import instance_to_json, schedule_to_json
from jobshop.formats.common.exact_json import loads
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions

PropagatorArgument = Annotated[
    str,
    typer.Argument(metavar="MODULE:NAME", help="A function of one Machine, or FILE.py:NAME."),
]
TrialsOption = Annotated[int, typer.Option(metavar="N", help="How many random shops to try.")]
ShopsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--instance",
        metavar="INSTANCE",
        help="Measure on this shop, which must be small enough to solve exactly. Repeatable.",
    ),
]

_HEADINGS = ("Rules", "Arcs %", "Windows %", "Root bound %", "Nodes", "Seconds")
_KEY = (
    "Arcs: share of the exact set, with the optimum as cap.",
    "Windows: slack removed, of what the pairwise test leaves.",
    "Root bound: the way from each job's own bound to the optimum.",
    "Nodes, seconds: to prove the optimum with the rules at every node.",
)


def check_propagator(
    propagator: PropagatorArgument,
    seed: options.SeedOption = 0,
    trials: TrialsOption = checking.DEFAULT_TRIALS,
    sources: ShopsOption = None,
    objective: options.ObjectiveOption = None,
    due_factor: options.DueFactorOption = None,
    reading: ReadOptions = NO_OPTIONS,
    as_json: options.JsonOption = False,
    quiet: options.QuietOption = False,
) -> None:
    """Try a propagator against CP-SAT, and measure a sound one.

    For an unsound one, show a small shop, the wrong deduction and a schedule that refutes it.
    """
    if not sources and (objective is not None or due_factor is not None):
        cause = "--objective and --due-factor apply to the shops of --instance"
        raise InputError(cause, "Name one, or leave them out: the trials cover every objective.")
    shops = [load_instance(each, reading, due_factor) for each in sources or ()] or None
    with showing_progress(quiet=quiet) as progress:
        check = checking.check_propagator(
            propagator,
            seed=seed,
            trials=trials,
            instances=shops,
            objective=objective,
            on_phase=progress.phase,
        )
    if as_json:
        print_json(_document(check))
    elif check.counterexample is None:
        _show_strength(check)
    else:
        _show_counterexample(check, check.counterexample)
    if not check.sound:
        raise typer.Exit(ANSWER_IS_NO)


def _document(check: checking.PropagatorCheck) -> dict[str, object]:
    found = check.counterexample
    return {
        "propagator": check.name,
        "sound": check.sound,
        "trials": check.trials,
        "deductions": check.deductions,
        "counterexample": found and _counterexample_document(found),
        "strength": [asdict(row) for row in check.strength],
    }


def _counterexample_document(found: Counterexample) -> dict[str, object]:
    return {
        "instance": loads(instance_to_json(found.instance)),
        "objective": found.objective,
        "upper_bound": found.upper_bound,
        "assumed": found.assumed,
        "deduction": found.deduction,
        "mirrored": found.mirrored,
        "shown": [row._asdict() for row in found.shown],
        "schedule": loads(schedule_to_json(found.schedule)),
    }


def _show_strength(check: checking.PropagatorCheck) -> None:
    tried = f"{counted(check.deductions, 'deduction')} in {counted(check.trials, 'random shop')}"
    facts = [("Propagator", check.name), ("Verdict", f"sound on every trial: {tried}")]
    if not check.deductions:
        facts.append(
            ("Caution", "it added nothing to the pairwise test wherever a schedule exists")
        )
    print_facts(facts)
    say()
    rows = [
        (row.rules, row.arcs, row.windows, row.root_bound, f"{row.nodes:,}", f"{row.seconds:.3f}")
        for row in check.strength
    ]
    print_table(rows, _HEADINGS, right=_HEADINGS[1:])
    say()
    for line in _KEY:
        say(line, "dim")


def _show_counterexample(check: checking.PropagatorCheck, found: Counterexample) -> None:
    print_facts(
        [
            ("Propagator", check.name),
            ("Verdict", f"unsound: refuted on trial {check.trials}, shrunk to the shop below"),
            ("Within", f"{found.objective} ≤ {found.upper_bound}"),
            *(("Assuming", f"{step_text(i)} → {step_text(j)}") for i, j in found.assumed),
            ("Deduced", found.deduction),
        ]
    )
    say()
    say("The shop, with a valid schedule that refutes the deduction:")
    jobs = {job.name: job for job in found.instance.jobs}
    print_table(
        [
            (
                *(row.job, jobs[row.job].release, jobs[row.job].due, jobs[row.job].weight),
                *(
                    row.operation,
                    row.machine,
                    jobs[row.job].operations[row.operation].options[0].duration,
                ),
                *(row.start, row.end),
            )
            for row in found.schedule.operations
        ],
        ("Job", "Release", "Due", "Weight", "Operation", "Machine", "Duration", "Start", "End"),
    )
    say()
    mirrored = ", mirrored so that time t is −t" * found.mirrored
    say(f"The machine as the rule saw it{mirrored}:")
    print_table(
        [(i, *row[:-1], " ".join(map(str, row.before))) for i, row in enumerate(found.shown)],
        ("i", "Job", "Operation", "earliest", "latest", "length", "before"),
    )
