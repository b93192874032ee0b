"""Changeovers on one machine: between all pairs where that is exact, and else also a circuit.

Operations that are not neighbours are at least the shortest way through the matrix apart. Where
no detour is shorter than the direct changeover, that is all that the machine asks for.
"""

from itertools import combinations, pairwise, permutations

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr, LiteralT

from cpmodels.sat.constraints.operations import ConstrainedModel, Visit
from cpmodels.sat.constraints.working_time import Term, constant, new_term
from jobshop.solver.arrays import Ints
from jobshop.solver.time_rules import UNSET, TimeRules


def add_changeovers(model: ConstrainedModel, visits: list[Visit]) -> dict[int, Term]:
    """Gives, for each rigid option, the length of its changeover and setup."""
    rules = model.rules
    rigid = [v for v in visits if rules.is_rigid[v.operation] and _has_calendar(rules, v)]
    if not rules.changeovers.column[[visit.option for visit in visits]].any():
        return {visit.option: constant(visit.setup) for visit in rigid}
    kinds, direct, shortest = _ways(rules, visits)
    has_fixed = any(rules.fixed_start[visit.operation] != UNSET for visit in visits)
    # A fixed operation may have had its own changeover before now.
    not_before = min(visit.not_before for visit in visits)
    for visit, kind in zip(visits, kinds, strict=True):
        soonest = int(shortest[-1, kind]) + visit.setup + not_before
        model.cp.add(visit.start.value >= soonest).only_enforce_if(visit.chosen)
    unrecorded = [
        (v, k) for v, k in zip(visits, kinds, strict=True) if not rules.is_record[v.operation]
    ]
    for (a, one), (b, other) in combinations(unrecorded, 2):
        _add_pair(model, a, b, int(shortest[one, other]), int(shortest[other, one]))
    if not (rigid or has_fixed or (shortest < direct).any()):
        return {}
    entries = _add_circuit(model, visits)
    return {visit.option: _preparation(model, visit, entries[visit.option]) for visit in rigid}


def _has_calendar(rules: TimeRules, visit: Visit) -> bool:
    return bool(rules.option_calendar[visit.option] != UNSET)


def _ways(rules: TimeRules, visits: list[Visit]) -> tuple[list[int], Ints, Ints]:
    """Each visit's kind, and the direct and shortest times between kinds, the state last."""
    times, row, column, first_row = rules.changeovers
    options = [visit.option for visit in visits]
    numbers: dict[tuple[int, int], int] = {}
    kinds = [numbers.setdefault((row[o], column[o]), len(numbers)) for o in options]
    rows, columns = np.array(list(numbers)).T
    direct = times[np.append(rows, first_row[options[0]])[:, None] + columns]
    busy = np.full(len(numbers), np.iinfo(np.int64).max)
    np.minimum.at(busy, kinds, [visit.setup + visit.length for visit in visits])
    shortest = direct.copy()
    for by in range(len(numbers)):
        np.minimum(shortest, shortest[:, by, None] + busy[by] + shortest[by], out=shortest)
    return kinds, direct, shortest


def _add_pair(model: ConstrainedModel, a: Visit, b: Visit, forth: int, back: int) -> None:
    """`a` has the lower number, so within a job it comes first."""
    if not (forth or back):
        return
    cp, both = model.cp, [*a.chosen, *b.chosen]
    a_first = cp.add(b.start.value >= a.start.value + a.length + forth + b.setup)
    if model.shop.job_of[a.operation] == model.shop.job_of[b.operation]:
        a_first.only_enforce_if(both)
        return
    order = model.boolean(a.start.hinted < b.start.hinted)
    a_first.only_enforce_if([order, *both])
    b_first = cp.add(a.start.value >= b.start.value + b.length + back + a.setup)
    b_first.only_enforce_if([~order, *both])


Entry = tuple[IntVar, int, bool]
"""A way into a visit: its literal, its changeover, and whether the hint takes it."""


def _add_circuit(model: ConstrainedModel, visits: list[Visit]) -> dict[int, list[Entry]]:
    """Node 0 is the machine's state, and each visit leads to its neighbour."""
    rules, cp = model.rules, model.cp
    node = {visit.option: number for number, visit in enumerate(visits, 1)}
    in_turn = sorted(
        (v for v in visits if v.is_hinted), key=lambda v: model.plan.starts[v.operation]
    )
    hinted = set(pairwise([0, *(node[visit.option] for visit in in_turn), 0]))
    fixed = sorted((rules.fixed_start[v.operation], v.option) for v in visits)
    place = {option: k for k, (start, option) in enumerate(fixed) if start != UNSET}
    arcs: list[tuple[int, int, LiteralT]] = []
    entries: dict[int, list[Entry]] = {visit.option: [] for visit in visits}

    def add_arc(tail: int, head: int) -> IntVar:
        literal = model.boolean((tail, head) in hinted)
        arcs.append((tail, head, literal))
        return literal

    def enter(before: Visit | None, visit: Visit) -> None:
        ends = (0 if before is None else node[before.option]), node[visit.option]
        time = rules.changeover(None if before is None else before.option, visit.option)
        literal, begin = add_arc(*ends), visit.start.value - time - visit.setup
        entries[visit.option].append((literal, time, ends in hinted))
        cp.add(begin >= visit.not_before).only_enforce_if(literal)
        if before is not None:
            cp.add(begin >= before.start.value + before.length).only_enforce_if(literal)

    for visit in visits:
        enter(None, visit)
        add_arc(node[visit.option], 0)
        arcs += [(node[visit.option], node[visit.option], ~each) for each in visit.chosen]
    for before, visit in permutations(visits, 2):
        # Records in one break share a worked time, so only their clock times order them.
        are_fixed = before.option in place and visit.option in place
        is_next = not are_fixed or place[before.option] + 1 == place[visit.option]
        if is_next and before.start.least + before.length <= visit.start.most:
            enter(before, visit)
    if all(visit.chosen for visit in visits):
        add_arc(0, 0)
    cp.add_circuit(arcs)
    return entries


def _preparation(model: ConstrainedModel, visit: Visit, entries: list[Entry]) -> Term:
    literals, times, _ = zip(*entries, strict=True)
    changeover = new_term(model, 0, max(times), sum(time for _, time, taken in entries if taken))
    model.cp.add(changeover.value == LinearExpr.weighted_sum(literals, times))
    return changeover.plus(visit.setup)
