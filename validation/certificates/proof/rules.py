"""The rules by which a hint adds to the facts, compiled. Each says whether it applied."""

from jobshop.solver.compilation import inline, subroutine
from validation.certificates.proof.layout import VARIABLE_BITS, Facts, Routes, Table

MACHINE_ROUNDS = 3
_VARIABLE_MASK = (1 << VARIABLE_BITS) - 1
_LONG_AGO = -(2**60)


@inline
def denial(literal: int) -> int:
    return (1 - (literal >> VARIABLE_BITS)) << VARIABLE_BITS | (literal & _VARIABLE_MASK) ^ 1


@inline
def holds(facts: Facts, literal: int) -> bool:
    return bool(facts.variables[literal & _VARIABLE_MASK].low >= literal >> VARIABLE_BITS)


@inline
def order(operations: Table, first: int, second: int) -> int:
    """The literal that says that `first` goes before `second`."""
    if first < second:
        return int(1 << VARIABLE_BITS | operations[second].first_order + 2 * operations[first].rank)
    return int(operations[first].first_order + 2 * operations[second].rank + 1)


@inline
def assume(facts: Facts, literal: int) -> None:
    raise_bound(facts, literal & _VARIABLE_MASK, literal >> VARIABLE_BITS)


@subroutine
def raise_bound(facts: Facts, variable: int, value: int) -> None:
    """And push it along the route, both ways."""
    variables, status = facts.variables, facts.status[0]
    if value <= variables[variable].low:
        return
    pushed, least = variable, value
    while pushed >= 0 and least > variables[pushed].low:
        if not _set_bound(facts, pushed, least):
            return
        pushed, least = variables[pushed].follower, least + variables[pushed].lag
    while status.has_ties and variable < len(facts.ties):
        variable, value = facts.ties[variable].follower, value + facts.ties[variable].lag
        if variable < 0 or value <= variables[variable].low:
            return
        if not _set_bound(facts, variable, value):
            return


@inline
def _set_bound(facts: Facts, variable: int, value: int) -> bool:
    entry, status = facts.variables[variable], facts.status[0]
    if value + facts.variables[variable ^ 1].low > 0:
        status.failed = 1
        return False
    if entry.depth < status.depth:
        change = facts.trail[status.changes]
        change.variable, change.low, change.depth = variable, entry.low, entry.depth
        status.changes += 1
    entry.low, entry.depth = value, status.depth
    return True


@subroutine
def retract(facts: Facts, kept: int) -> bool:
    """Leave a depth, which began with `kept` changes, and say whether it had failed."""
    status = facts.status[0]
    for index in range(status.changes - 1, kept - 1, -1):
        change = facts.trail[index]
        entry = facts.variables[change.variable]
        entry.low, entry.depth = change.low, change.depth
    had_failed = status.failed != 0
    status.changes, status.depth, status.failed = kept, status.depth - 1, 0
    return bool(had_failed)


@inline
def _lag(variables: Table, first: int, second: int, literal: int) -> int:
    """From the start of `first` to that of `second`, under the `literal` of that order."""
    changeover = variables[literal & _VARIABLE_MASK].lag
    return int(variables[2 * first + 1].lead + changeover + variables[2 * second].lead)


@inline
def edge(facts: Facts, operations: Table, first: int, second: int) -> bool:
    variables, literal = facts.variables, order(operations, first, second)
    one, other = 2 * first, 2 * second
    if not holds(facts, literal):
        reversed_start = variables[other].low + _lag(variables, second, first, literal ^ 1)
        if reversed_start <= -variables[one + 1].low:
            return False
        assume(facts, literal)
    lag = _lag(variables, first, second, literal)
    raise_bound(facts, other, variables[one].low + lag)
    raise_bound(facts, one + 1, variables[other + 1].low + lag)
    return True


@inline
def nogood(facts: Facts, stored: Table, start: int) -> bool:
    """`stored[start]` is its size, and its literals follow."""
    spared, found = stored[start + 1], 0
    for index in range(start + 1, start + 1 + stored[start]):
        if not holds(facts, stored[index]):
            spared, found = stored[index], found + 1
    if found <= 1:
        assume(facts, denial(spared))
    return found <= 1


@subroutine
def cost(facts: Facts, jobs: Table, chosen: int) -> None:
    variables, slack = facts.variables, facts.status[0].cap
    allowed = 0
    for number, job in enumerate(jobs):
        lateness = variables[2 * job.last].low + variables[2 * job.last + 1].lead - job.date
        share = job.step + job.weight * lateness if lateness > 0 else 0
        slack -= share
        allowed = share if number == chosen else allowed
    job, allowed = jobs[chosen], allowed + slack
    if slack < 0:
        facts.status[0].failed = 1
    elif job.weight or allowed < job.step:
        latest_end = job.date + (allowed // job.weight if job.weight else 0)
        raise_bound(facts, 2 * job.last + 1, variables[2 * job.last + 1].lead - latest_end)


@inline
def _leads_to(facts: Facts, routes: Routes, first: int, second: int, closing: int) -> bool:
    """An operation's `visit` is odd once it is reached in a way that cannot be part of a cycle."""
    operations, members, _, stack = routes
    variables, status = facts.variables, facts.status[0]
    status.visit += 2
    operations[first].visit = status.visit + (status.is_acyclic or closing > 0)
    stack[0], count = first, 1
    while count and operations[second].visit <= status.visit:
        count -= 1
        reached = stack[count]
        entry = operations[reached]
        for index in range(entry.first_member, entry.first_member + entry.size):
            other, lag = members[index], variables[2 * reached].lag
            if other == reached:
                other = variables[2 * reached].follower >> 1
            elif holds(facts, order(operations, reached, other)):
                lag = _lag(variables, reached, other, order(operations, reached, other))
            else:
                continue
            visit = entry.visit | (lag > 0)
            if other >= 0 and operations[other].visit < visit:
                operations[other].visit, stack[count] = visit, other
                count += 1
    return bool(operations[second].visit > status.visit)


@inline
def _reach(distance: Table, is_new: Table, operation: int, length: int) -> None:
    if operation >= 0 and length > distance[operation]:
        distance[operation], is_new[operation] = length, 1


@inline
def _is_further(facts: Facts, routes: Routes, first: int, second: int, allowed: int) -> bool:
    """Whether some path is longer than `allowed`, or the paths from `first` grow without end."""
    operations, members, variables = routes.operations, routes.members, facts.variables
    distance, is_new = routes.scratch[: len(operations)], routes.scratch[len(operations) :]
    distance.fill(_LONG_AGO)
    is_new.fill(0)
    _reach(distance, is_new, first, 0)
    for _ in range(len(operations) + 1):
        is_settled = True
        for reached, entry in enumerate(operations):
            if not is_new[reached]:
                continue
            is_new[reached], is_settled, length = 0, False, distance[reached]
            route, tie = variables[2 * reached], facts.ties[2 * reached]
            _reach(distance, is_new, route.follower >> 1, length + route.lag)
            _reach(distance, is_new, tie.follower >> 1, length + tie.lag)
            for index in range(entry.first_member, entry.first_member + entry.size):
                other = members[index]
                if other != reached and holds(facts, order(operations, reached, other)):
                    lag = _lag(variables, reached, other, order(operations, reached, other))
                    _reach(distance, is_new, other, length + lag)
            # No path without a cycle is as long as the horizon.
            if distance[second] > allowed or length > facts.status[0].horizon:
                return True
        if is_settled:
            return False
    return True


@subroutine
def path(facts: Facts, routes: Routes, first: int, second: int) -> bool:
    literal = order(routes.operations, first, second)
    closing = _lag(facts.variables, second, first, literal ^ 1)
    applies = _leads_to(facts, routes, first, second, closing)
    if facts.status[0].has_ties and not applies:
        applies = _is_further(facts, routes, first, second, -closing)
    if applies:
        assume(facts, literal)
    return applies


@subroutine
def _overload(facts: Facts, members: Table, ranked: Table, candidate: int) -> None:
    """With a `candidate` of -1, only look for a failure. An odd one runs time backwards."""
    variables, side, last_end = facts.variables, max(candidate, 0) & 1, _LONG_AGO
    for count, member in enumerate(members):
        own, place = variables[2 * member + side], count
        while place:
            earlier = variables[ranked[place - 1]]
            if earlier.low - earlier.lead <= own.low - own.lead:
                break
            ranked[place], place = ranked[place - 1], place - 1
        ranked[place] = 2 * member + side
    for limiting in range(len(members)):
        limit = variables[ranked[limiting] ^ 1].lead - variables[ranked[limiting] ^ 1].low
        end = _LONG_AGO
        for place in range(len(members)):
            own, twin = variables[ranked[place]], variables[ranked[place] ^ 1]
            if twin.lead - twin.low <= limit or ranked[place] == candidate:
                end = max(end + own.lead, own.low) + twin.lead
        if end > limit:
            last_end = max(last_end, end)
    if candidate >= 0:
        raise_bound(facts, candidate, last_end - variables[candidate ^ 1].lead)
    elif last_end > _LONG_AGO:
        facts.status[0].failed = 1


@subroutine
def machine(facts: Facts, routes: Routes, operation: int, literal: int) -> bool:
    operations, status = routes.operations, facts.status[0]
    entry, kept, variable = operations[operation], status.changes, literal & _VARIABLE_MASK
    members = routes.members[entry.first_member : entry.first_member + entry.size]
    if holds(facts, literal):
        return True
    status.depth += 1
    assume(facts, denial(literal))
    for turn in range(2 * MACHINE_ROUNDS):
        if status.failed:
            break
        if turn % 2:
            for first in members:
                for second in members:
                    if first != second:
                        edge(facts, operations, first, second)
        if not status.failed and (turn % 2 or variable < 2 * len(operations)):
            _overload(facts, members, routes.scratch, -1 if turn % 2 else variable)
    if not retract(facts, kept):
        return False
    assume(facts, literal)
    return True
