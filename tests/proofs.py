"""Proofs from the engine alone, and both checkers' verdicts on any text."""

import random
from dataclasses import replace
from decimal import Decimal

from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.search_loop import FOUND, REFUTED
from cpmodels.proofs.trimming import trim
from cpmodels.proofs.writing import steps_of
from jobshop import Instance, Job, Operation, Option, Run
from jobshop.certificate import Certificate
from jobshop.formats import instance_to_json
from jobshop.formats.native.proof_file import with_steps
from jobshop.solver.objectives import objective_for
from jobshop.solver.proof_log import ProofLog
from validation import check_certificate, check_proof


def crowded_shop(seed, jobs=4, steps=3, machines=3, setups=False, unit=1):
    """Small enough for brute force, and too tangled for the quick bounds."""
    rng = random.Random(seed)

    def operation():
        setup = rng.choice([0, 1, 4]) * unit if setups else 0
        duration = rng.choice([0, 1, 2, 3, 4, 5, 6, 7, 8, 9][setups:]) * unit
        return Operation([Option(rng.randrange(machines), duration, setup)])

    def job(name):
        route = [operation() for _ in range(rng.randint(steps - 1, steps))]
        due = rng.randint(-1, 8 * steps) * unit if name == "0" or rng.random() < 0.9 else None
        weight, quantity = rng.choice([0, 1, 2, 3, unit]), rng.choice([1, 1, 1, 2])
        return Job(name, route, rng.choice([0, 0, 3]) * unit, due, weight, quantity)

    return Instance([job(str(name)) for name in range(jobs)])


def logged_run(instance, objective):
    run = Run(instance, objective_for(instance, objective))
    run.proof_log = ProofLog(10**9)
    return run


def certificate_of(run, last):
    """What the engine says of one refutation, before any check."""
    trimmed = trim(run.proof_log, last, lambda _: None)
    bound = run.in_user_units(last.cap + 1)
    claim = Certificate(run.instance.fingerprint, run.objective.name, bound)
    return with_steps(claim, steps_of(run, last, trimmed, lambda _: None), in_memory=True)


def searched(instance, objective, rules=QUADRATIC_RULES, at_every_node=False, prepare=None):
    """The certificate of a search that comes down until it fails, or None if it never does."""
    run = logged_run(instance, objective)
    solver = LcgSolver(run.shop, run.costs, run.rng(), rules, at_every_node, run.proof_log)
    if prepare is not None:
        prepare(solver)
    for _ in range(300):
        if (outcome := solver.search(10**6)) == REFUTED:
            return certificate_of(run, solver.conclusion("test"))
        if outcome == FOUND:
            solver.lower_cap(min(solver.cap, run.value_of(solver.plan())) - 1)
    return None


def steps_in(certificate):
    return b"".join(certificate.evidence.steps()).decode("latin-1")


def with_text(certificate, text, **changes):
    return with_steps(replace(certificate, **changes), [text.encode("latin-1")], in_memory=True)


def complaints(instance, certificate):
    """The compiled checker's and the plain one's, each None for a valid proof."""
    certificate = with_text(certificate, steps_in(certificate), fingerprint=instance.fingerprint)
    violations = check_certificate(instance, certificate).violations
    lines = [certificate.evidence.first_line().decode(), *steps_in(certificate).split("\n")[:-1]]
    document = check_proof.from_json(instance_to_json(instance))
    try:
        check_proof.check(document, iter([*lines, "end"]))
    except check_proof.ProofError as error:
        plain = str(error)
    else:
        plain = None
    return violations[0].message if violations else None, plain


def is_valid(instance, certificate):
    """The two checkers must agree, and on the line that fails if one does."""
    compiled, plain = complaints(instance, certificate)
    assert (compiled is None) == (plain is None), (compiled, plain)
    if compiled and compiled.startswith("line"):
        assert compiled.replace(",", "").split(":")[0] == plain.split(":")[0], (compiled, plain)
    return compiled is None


def raised(certificate, by=Decimal("0.000001")):
    return replace(certificate, bound=certificate.bound + by)
