"""`jobshop bound`."""

from functools import partial
from typing import Annotated

import typer

from hybrid import bounding
from hybrid.bounding import BoundResult, SourceBound, certificate_for_json
from hybrid.cli import options
from hybrid.cli.failures import outcome_of
from hybrid.cli.inputs import check_outputs, check_proof_path, load_as_of, load_instance
from hybrid.cli.interrupts import holding_interrupts
from hybrid.cli.output.no_schedule import answering_no
from hybrid.cli.output.progress import showing_progress
from hybrid.cli.output.results import best_known_facts, caveats_document, proof_note_document
from hybrid.cli.output.wording import (
    bound_text,
    fault_facts,
    instance_facts,
    optimality_facts,
    proof_facts,
)
from hybrid.cli.terminal import notice, print_facts, print_json, print_table, say
from hybrid.no_schedule import naming_frozen_setups
from hybrid.solving import DEFAULT_TIME_LIMIT
from jobshop.formats.certificates import write_certificate
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions
from jobshop.formats.native.certificate_json import certificate_to_json
from jobshop.instance import Instance
from jobshop.numbers import number_text
from jobshop.storage import write_text

TimeLimitOption = Annotated[float, typer.Option(metavar="S", help="Seconds to work on the bound.")]
OutputOption = Annotated[
    str | None,
    typer.Option(
        "--output", "-o", metavar="CERTIFICATE", help="Save the strongest certificate, as JSON."
    ),
]


def bound(
    source: options.InstanceArgument,
    objective: options.ObjectiveOption = None,
    due_factor: options.DueFactorOption = None,
    sublots: options.SublotsOption = None,
    time_limit: TimeLimitOption = DEFAULT_TIME_LIMIT,
    workers: options.WorkersOption = None,
    seed: options.SeedOption = 0,
    output: OutputOption = None,
    proof: options.ProofOption = None,
    start_from: options.OldScheduleOption = None,
    now: options.NowOption = None,
    redo_setups: options.RedoSetupsOption = False,
    reading: ReadOptions = NO_OPTIONS,
    as_json: options.JsonOption = False,
    quiet: options.QuietOption = False,
) -> None:
    """Prove a lower bound from every source, and name the best.

    'jobshop validate INSTANCE CERTIFICATE' checks a saved certificate.
    """
    with holding_interrupts() as interrupts:
        inputs = list(filter(None, [source, start_from]))
        check_outputs([output], inputs)
        check_proof_path(proof, [output], inputs)
        given = load_instance(
            source, reading, due_factor, sublots, now=now, is_alone=not start_from
        )
        instance = load_as_of(given, start_from, now, redo_setups, reading)
        with (
            answering_no(instance, as_json),
            naming_frozen_setups(given, instance),
            showing_progress(time_limit, quiet) as progress,
        ):
            work = partial(
                bounding.bound,
                instance,
                objective,
                time_limit=time_limit,
                workers=workers,
                seed=seed,
                proof=proof is not None,
                on_progress=progress.update,
                on_phase=interrupts.relaying(progress.phase),
            )
            result, fault = outcome_of(work)
        # Saved first, since whatever reads standard output may keep us waiting.
        try:
            if proof is not None:
                write_certificate(result.certificate, proof)
            if output is not None:
                write_text(output, certificate_to_json(certificate_for_json(result)))
        finally:
            _show(instance, result, fault, as_json)
        if output is not None:
            _show_saved(result, output)
        elif proof is not None and not as_json:
            say()
        if proof is not None:
            print_facts(proof_facts(proof, result.certificate, result.proof_note))
    if fault is not None:
        raise fault


def _show(instance: Instance, result: BoundResult, fault: Exception | None, as_json: bool) -> None:
    if as_json:
        print_json(_document(instance, result) | caveats_document(instance, fault))
        return
    print_facts(_summary(instance, result) + fault_facts(fault))
    say()
    print_table(map(_row, result.sources), ("Source", "Bound", "Evidence"), right=["Bound"])


def _document(instance: Instance, result: BoundResult) -> dict[str, object]:
    return {
        "instance": instance.name,
        "objective": result.objective,
        "bound": result.bound,
        "source": result.source,
        "certified": result.certified,
        "certified_bound": result.certificate.bound,
        **proof_note_document(result.proof_note),
        "optimal": result.is_optimal,
        "seconds": result.seconds,
        "interrupted": result.interrupted,
        "sources": [source._asdict() for source in result.sources],
    }


def _summary(instance: Instance, result: BoundResult) -> list[tuple[str, str]]:
    facts = [
        *instance_facts(instance),
        ("Objective", result.objective),
        ("Bound", bound_text(result.bound, result.source, result.certified)),
        ("Time", f"{result.seconds:.1f} s" + (", interrupted" if result.interrupted else "")),
    ]
    if result.is_optimal:
        facts.append(("Status", "this is the optimum: a verified schedule reaches it"))
    facts += optimality_facts(result.is_optimal, result.certified)
    reached = result.bound if result.is_optimal else None
    return facts + best_known_facts(instance, result.objective, reached, result.bound)


def _row(found: SourceBound) -> tuple[str, str, str]:
    if found.bound is None:
        return found.source, "-", "added nothing"
    return found.source, number_text(found.bound), "certificate" if found.certified else "search"


def _show_saved(result: BoundResult, output: str) -> None:
    saved = certificate_for_json(result)
    say()
    print_facts([("Certificate", f"{output} proves {number_text(saved.bound)}")])
    if saved.bound != result.bound:
        why = f"which rests on a search ({result.source})"
        if result.certified:
            why = "whose proof is too large for JSON. Save that with --proof"
        best = number_text(result.bound)
        notice(f"Note: the certificate is weaker than the best bound, {best}, {why}.")
