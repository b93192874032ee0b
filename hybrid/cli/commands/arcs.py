"""`jobshop arcs`."""

from typing import Annotated

import typer

from hybrid.arc_fixing import fixing
from hybrid.arc_fixing.arcs import Arcs
from hybrid.arc_fixing.export import arcs_document, extension_of
from hybrid.checking.counterexample import step_text
from hybrid.cli import options
from hybrid.cli.inputs import check_outputs, check_proof_path, load_instance
from hybrid.cli.interrupts import holding_interrupts
from hybrid.cli.output.progress import showing_progress
from hybrid.cli.output.results import rescuing
from hybrid.cli.output.wording import evidence_text, instance_facts, proof_facts
from hybrid.cli.terminal import print_facts, print_json
from hybrid.contradictions import ContradictionError
from jobshop.errors import InputError
from jobshop.formats.certificates import write_certificate
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions
from jobshop.numbers import number_text

MOST_LISTED = 10

UpperBoundOption = Annotated[
    str | None,
    typer.Option(metavar="U", help="The worst value allowed. By default, that of a 2 s solve."),
]
LevelOption = Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(fixing.LEVELS)}.")]
TimeLimitOption = Annotated[
    float | None, typer.Option(metavar="S", help="Stop then, with the arcs found so far.")
]
PropagatorOption = Annotated[
    list[str] | None,
    typer.Option("--propagator", metavar="MODULE:NAME", help="Run this rule too. Repeatable."),
]
OutputOption = Annotated[
    list[str] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save as .json or .graphml, or draw as .png, .svg or .pdf. Repeatable.",
    ),
]


def arcs(
    source: options.InstanceArgument,
    upper_bound: UpperBoundOption = None,
    level: LevelOption = fixing.DEFAULT_LEVEL,
    objective: options.ObjectiveOption = None,
    due_factor: options.DueFactorOption = None,
    sublots: options.SublotsOption = None,
    time_limit: TimeLimitOption = None,
    propagators: PropagatorOption = None,
    workers: options.WorkersOption = None,
    seed: options.SeedOption = 0,
    outputs: OutputOption = None,
    proof: options.ProofOption = None,
    reading: ReadOptions = NO_OPTIONS,
    as_json: options.JsonOption = False,
    quiet: options.QuietOption = False,
) -> None:
    """Find the orders that every schedule within a bound shares.

    Ctrl-C ends the search, and the arcs found so far still hold.
    """
    for output in outputs or ():
        extension_of(output)
    check_outputs(outputs or (), [source])
    check_proof_path(proof, outputs or (), [source])
    with holding_interrupts() as interrupts:
        instance = load_instance(source, reading, due_factor, sublots)
        try:
            with showing_progress(time_limit, quiet) as progress:
                found = fixing.arcs(
                    instance,
                    objective,
                    upper_bound=upper_bound,
                    level=level,
                    time_limit=time_limit,
                    propagators=propagators or (),
                    workers=workers,
                    seed=seed,
                    proof=proof is not None,
                    on_phase=interrupts.relaying(progress.phase),
                )
        except ContradictionError as fault:
            # No arc can be trusted, but the schedule that gave the upper bound can.
            with rescuing(instance, fault.result, as_json, fault):
                raise
        _deliver(found, outputs or [], proof, as_json)


def _deliver(found: Arcs, outputs: list[str], proof: str | None, as_json: bool) -> None:
    # Saved first, since whatever reads standard output may keep us waiting.
    try:
        for output in outputs:
            found.save(output)
        if proof is not None and found.certificate is not None:
            write_certificate(found.certificate, proof)
    finally:
        if as_json:
            print_json(arcs_document(found))
        else:
            print_facts(_facts(found))
    print_facts(("Saved", output) for output in outputs)
    if proof is None:
        return
    if found.certificate is None:
        remedy = "Try a lower level, a time limit, or a higher JOBSHOP_PROOF_LIMIT."
        raise InputError(f"the file was not written: {found.proof_note}", remedy, proof)
    print_facts(proof_facts(proof, found.certificate, found.proof_note))


def _facts(found: Arcs) -> list[tuple[str, str]]:
    ending = "complete" if found.complete else "stopped early, so more arcs may hold"
    facts = [
        *instance_facts(found.instance),
        ("Within", f"{found.objective} ≤ {number_text(found.upper_bound)}"),
        ("Level", f"{found.level}, {ending} ({found.seconds:.2f} s)"),
    ]
    if not found.proved:
        facts.append(("Caution", "this rests on your propagator, and is no proof of ours"))
    else:
        facts.append(("Evidence", evidence_text(found.certified)))
    if found.infeasible:
        return [*facts, ("Verdict", "infeasible: no schedule is within the bound")]
    share = f" ({100 * len(found.fixed) / found.total:.1f} %)" if found.total else ""
    facts.append(("Fixed", f"{len(found.fixed):,} of {found.total:,} pairs{share}"))
    for first, second in found.fixed[:MOST_LISTED]:
        facts.append(("", f"{step_text(first)} → {step_text(second)}"))
    if len(found.fixed) > MOST_LISTED:
        facts.append(("", "… --json or --output gives them all"))
    return facts
