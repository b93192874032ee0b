"""Why an event happened: earlier literals, as weak as possible, that imply it."""

from cpmodels.engine.compiling import inline, subroutine
from cpmodels.engine.fixpoint import job_cost, pushed_by
from cpmodels.engine.nogoods import HEADER, SIZE
from cpmodels.engine.store import (
    COST,
    CYCLE,
    NO_REASON,
    NO_ROOM,
    NOGOOD,
    PUSH,
    SHOP_RULE,
    Store,
    literal,
    value_before,
    value_of,
    variable_of,
)
from jobshop.solver.arrays import Ints


@inline
def explain(store: Store, arena: Ints, index: int, needed: int, reason: Ints) -> int:
    """Write into `reason` why event `index` reached `needed`, and return how many literals."""
    event = store.trail[index]
    if event.kind == PUSH:
        reason[0] = literal(variable_of(event.cause), needed - value_of(event.cause))
        reason[1] = literal(event.detail, 1)
        return 2
    if event.kind == NO_ROOM:
        late, early = variable_of(event.cause), variable_of(event.detail)
        least = 1 - store.width[late] - store.width[early]
        least -= store.variables[event.variable ^ 1].gap
        spare = value_of(event.cause) + value_of(event.detail) - least
        given = min(spare, value_of(event.cause) - store.variables[late].root)
        reason[0] = literal(late, value_of(event.cause) - given)
        reason[1] = literal(early, value_of(event.detail) - (spare - given))
        return 2
    if event.kind == NOGOOD:
        # The first literal is the one that the nogood ruled out.
        count: int = arena[event.cause + SIZE] - 1
        for place in range(count):
            reason[place] = arena[event.cause + HEADER + 1 + place]
        return count
    return _explain_rare(store, index, needed, reason)


@subroutine
def _explain_rare(store: Store, index: int, needed: int, reason: Ints) -> int:
    event = store.trail[index]
    if event.kind == COST:
        return _explain_cost(store, index, needed, reason)
    if event.kind == CYCLE:
        return _explain_cycle(store, event.cause, reason)
    if event.kind == SHOP_RULE:
        return _explain_shop_rule(store, index, reason)
    return _explain_machine(store, event.cause, event.detail, reason)


@inline
def _explain_cost(store: Store, index: int, needed: int, reason: Ints) -> int:
    """The other jobs' completions, each moved earlier while the cap would still be broken."""
    own = store.trail[index].cause
    spare = -store.status[0].cap - 1
    for number, job in enumerate(store.jobs):
        start = reason[number] = value_before(store, job.last, index)
        spare += job_cost(job, 1 - needed if number == own else start + store.width[job.last])
    count = 0
    for number, job in enumerate(store.jobs):
        start, length = reason[number], store.width[job.last]
        added = job_cost(job, start + length)
        added -= job_cost(job, store.variables[job.last].root + length)
        if number == own:
            continue
        if added <= spare:
            spare -= added
            continue
        if job.slope:
            given = min(spare // job.slope, start + length - job.due - 1)
            start, spare = start - given, spare - given * job.slope
        reason[count] = literal(job.last, start if job.slope else job.due + 1 - length)
        count += 1
    return count


@inline
def _explain_cycle(store: Store, index: int, reason: Ints) -> int:
    count: int = store.status[0].true // 2 + 1
    for place in range(count):
        reason[place] = literal(store.trail[index].detail, 1)
        index = pushed_by(store, index)
    return count


@inline
def _explain_machine(store: Store, number: int, moment: int, reason: Ints) -> int:
    """A machine rule gives no reasons, so its reason is all that it could see."""
    machine = store.machines[number]
    windows = 2 * machine.size
    count: int = windows + machine.size * (machine.size - 1)
    for place in range(count):
        variable = machine.first_order + place - windows
        if place < windows:
            variable = 2 * store.members[machine.first_member + place // 2] + place % 2
        reason[place] = literal(variable, value_before(store, variable, moment))
    return count


@inline
def _explain_shop_rule(store: Store, index: int, reason: Ints) -> int:
    """The reason that it gave, or else the decisions that led to all that it could see."""
    event = store.trail[index]
    count: int = event.level if event.cause == NO_REASON else event.detail
    for place in range(count):
        if event.cause == NO_REASON:
            decision = store.trail[store.levels[place + 1].first_event]
            reason[place] = literal(decision.variable, decision.value)
        else:
            reason[place] = store.reasons[event.cause + place]
    return count
