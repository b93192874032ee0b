"""`jobshop check-propagator`."""

from dataclasses import asdict
from typing import Annotated

import typer

from hybrid.checking import propagator_check as checking
from hybrid.checking.counterexample import Counterexample, step_text
from hybrid.cli import options
from hybrid.cli.failures import ANSWER_IS_NO
from hybrid.cli.inputs import load_instance
from hybrid.cli.output.progress import ProgressDisplay, showing_progress
from hybrid.cli.output.wording import number_or_dash
from hybrid.cli.terminal import notice, print_facts, print_json, print_table, say
from hybrid.interrupting import interruptible
from hybrid.text import counted
from jobshop.errors import InputError
from jobshop.formats import instance_to_json, schedule_to_json
from jobshop.formats.common.exact_json import loads
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions

PropagatorArgument = Annotated[
    str,
    typer.Argument(
        metavar="MODULE:NAME",
        help="A rule, also as FILE.py:NAME. Several, with commas, are checked together.",
    ),
]
TrialsOption = Annotated[int, typer.Option(metavar="N", help="How many random shops to try.")]
TimeLimitOption = Annotated[
    float | None,
    typer.Option(
        metavar="S",
        help="Seconds for the whole check. By default all trials are made, and measuring gets 30.",
    ),
]
ShopsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--instance",
        metavar="INSTANCE",
        help="Measure on this shop, which must be small enough to solve exactly. Repeatable.",
    ),
]

_HEADINGS = ("Rules", "Arcs %", "Windows %", "Root bound %", "Nodes", "Conflicts", "Seconds")
_KEY = (
    "Arcs: share of the exact set, with the optimum as cap.",
    "Windows: slack removed, of what the pairwise test leaves.",
    "Root bound: the way from each job's own bound to the optimum.",
    "Nodes, conflicts, seconds: to prove the optimum with the rules at every node.",
)
_VERDICTS = {
    "deduction": "unsound: refuted",
    "reason": "unsound: a reason does not imply its deduction,",
    "unknown-reason": "unsound: a reason states what was not known,",
    "dominance": "unsound: no optimum was kept",
}
_SCHEDULES = {
    "deduction": "a valid schedule that refutes the deduction",
    "reason": "a valid schedule that meets the reason and refutes the deduction",
    "unknown-reason": "a valid schedule",
    "dominance": "the last optimal schedule to be ruled out",
}


class _Phases:
    """Shows the phase of a check with how far it has come."""

    display: ProgressDisplay
    _name = ""

    def enter(self, name: str) -> None:
        self._name = name
        self.display.phase(name)

    def advance(self, percent: int) -> None:
        self.display.phase(f"{self._name}, {percent} %")


def check_propagator(
    propagator: PropagatorArgument,
    seed: options.SeedOption = 0,
    trials: TrialsOption = checking.DEFAULT_TRIALS,
    time_limit: TimeLimitOption = None,
    sources: ShopsOption = None,
    objective: options.ObjectiveOption = None,
    due_factor: options.DueFactorOption = None,
    reading: ReadOptions = NO_OPTIONS,
    as_json: options.JsonOption = False,
    quiet: options.QuietOption = False,
) -> None:
    """Try a propagator against CP-SAT, and measure a sound one.

    For an unsound one, show a small shop, the wrong deduction and a schedule that refutes it.
    Ctrl-C ends the check early, with the verdict so far.
    """
    if not sources and (objective is not None or due_factor is not None):
        cause = "--objective and --due-factor apply to the shops of --instance"
        raise InputError(cause, "Name one, or leave them out: the trials cover every objective.")
    shops = [load_instance(each, reading, due_factor) for each in sources or ()] or None
    phases = _Phases()
    terms = seed, trials, shops, objective, time_limit, phases.enter, phases.advance
    checker = checking.Checker(propagator, *terms)
    with interruptible(checker.clock):
        with showing_progress(quiet=quiet) as phases.display:
            check = checker.verdict()
        if not as_json:
            _show_verdict(check, trials)
        elif not quiet:
            notice(_verdict_text(check, trials))
        with showing_progress(quiet=quiet) as phases.display:
            check = checker.measured(check)
    if as_json:
        print_json(_document(check))
    elif check.sound:
        _show_strength(check)
    if not check.sound:
        raise typer.Exit(ANSWER_IS_NO)


def _document(check: checking.PropagatorCheck) -> dict[str, object]:
    found = check.counterexample
    return {
        "propagator": check.name,
        "sound": check.sound,
        "complete": check.complete,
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
        "rule": found.rule,
        "fault": found.fault,
        "reason": found.reason,
        "mirrored": found.mirrored,
        "shown": [row._asdict() for row in found.shown],
        "schedule": loads(schedule_to_json(found.schedule)),
    }


def _verdict_text(check: checking.PropagatorCheck, trials: int) -> str:
    if found := check.counterexample:
        return f"{_VERDICTS[found.fault]} on trial {check.trials}"
    tried = f"{counted(check.deductions, 'deduction')} in {counted(check.trials, 'random shop')}"
    return f"sound on every trial: {tried}" + f", of {trials:,} wanted" * (check.trials < trials)


def _show_verdict(check: checking.PropagatorCheck, trials: int) -> None:
    verdict = _verdict_text(check, trials) + ", shrunk to the shop below" * (not check.sound)
    facts = [("Propagator", check.name), ("Verdict", verdict)]
    if (found := check.counterexample) is not None:
        facts += [
            *([("By", found.rule)] if found.rule != check.name else []),
            ("Within", f"{found.objective} ≤ {found.upper_bound}"),
            *(("Assuming", f"{step_text(i)} → {step_text(j)}") for i, j in found.assumed),
            ("Deduced", found.deduction),
            *(("Because", fact) for fact in found.reason),
        ]
    elif not check.deductions:
        caution = "it added nothing to the pairwise test wherever a schedule exists"
        facts.append(("Caution", caution))
    print_facts(facts)
    say()
    if found is not None:
        _show_counterexample(found)


def _show_strength(check: checking.PropagatorCheck) -> None:
    if not check.strength:
        say("Not measured: the shops' optima were not proved in time. Raise --time-limit.")
        return
    rows = []
    for row in check.strength:
        shares = (
            "–" if share is None else share for share in (row.arcs, row.windows, row.root_bound)
        )
        efforts = f"{row.nodes:,}", f"{row.conflicts:,}", f"{row.seconds:.3f}"
        rows.append((row.rules, *shares, *("> " * (not row.complete) + each for each in efforts)))
    print_table(rows, _HEADINGS, right=_HEADINGS[1:])
    say()
    for line in _KEY:
        say(line, "dim")
    if not all(row.complete for row in check.strength):
        say(">: the proof was not finished. A longer --time-limit may finish it.", "dim")


def _show_counterexample(found: Counterexample) -> None:
    say(f"The shop, with {_SCHEDULES[found.fault]}:")
    jobs = {job.name: job for job in found.instance.jobs}
    print_table(
        [
            (
                *(row.job, jobs[row.job].release, number_or_dash(jobs[row.job].due)),
                jobs[row.job].weight,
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
    say(f"The {'shop' if found.sees_shop else 'machine'} as the rule saw it{mirrored}:")
    print_table(
        [(i, *row[:-1], " ".join(map(str, row.before))) for i, row in enumerate(found.shown)],
        ("i", "Job", "Operation", "earliest", "latest", "length", "before"),
    )
