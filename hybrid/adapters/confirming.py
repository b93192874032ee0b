"""Keep only those deductions of a user's propagator that a proof's checker will confirm."""

from collections.abc import Sequence

import numpy as np

from cpmodels.engine.rules import are_built_in
from cpmodels.machine import Machine, Propagator
from cpmodels.shop import ShopRule
from jobshop.solver.proof_log import ProofLog
from jobshop.solver.run import Run
from validation.check_proof import ContradictionFound, Facts, Literal, Shop


def provable(run: Run, rules: Sequence[Propagator]) -> Sequence[Propagator]:
    """The rules as they are, unless the run needs a proof."""
    if (log := run.proof_log) is None or not run.needs_evidence:
        return rules
    kept = [rule for rule in rules if not isinstance(rule, ShopRule)]
    log.left_out_shop_rules |= len(kept) < len(rules)
    return [rule if are_built_in([rule]) else _confirming(rule, log) for rule in kept]


def _confirming(rule: Propagator, log: ProofLog) -> Propagator:
    def confirmed(machine: Machine) -> None:
        outputs = machine.new_earliest, machine.new_latest, machine.new_before
        earlier = [output.copy() for output in outputs]
        rule(machine)
        changes = [
            (kind, tuple(place))
            for kind, output in enumerate(outputs)
            for place in np.argwhere(output != earlier[kind]).tolist()
        ]
        if not changes:
            return
        # The checker never sees the mirror image, in which time is negative.
        is_mirrored = bool(machine.earliest.min() < 0)
        facts = _facts(machine, is_mirrored)
        for kind, place in changes:
            if not _follows(facts, _literal(machine, is_mirrored, kind, place)):
                outputs[kind][place] = earlier[kind][place]
                log.unconfirmed += 1

    return confirmed


def _facts(machine: Machine, is_mirrored: bool) -> Facts:
    own = list(range(len(machine.length)))
    shop = Shop(
        job=own,
        length=machine.length.tolist(),
        setup=[0] * len(own),
        machine=[own] * len(own),
        route=[[]] * len(own),
    )
    starts, ends, before = machine.earliest, machine.latest, machine.before
    if is_mirrored:
        starts, ends, before = -ends, -starts, before.T
    orders = {(first, second) for first, second in np.argwhere(before).tolist()}
    return Facts(shop, 0, starts.tolist(), (ends - machine.length).tolist(), orders)


def _literal(machine: Machine, is_mirrored: bool, kind: int, place: tuple[int, ...]) -> Literal:
    if len(place) == 2:
        first, second = place[::-1] if is_mirrored else place
        return (0, "<=", -1) if first == second else (first, "<", second)
    time = int((machine.new_earliest, machine.new_latest)[kind][place]) * (-1 if is_mirrored else 1)
    if kind == is_mirrored:
        return place[0], ">=", time
    return place[0], "<=", time - int(machine.length[place])


def _follows(facts: Facts, literal: Literal) -> bool:
    try:
        return facts.copy().machine(literal)
    except ContradictionFound:
        return True
