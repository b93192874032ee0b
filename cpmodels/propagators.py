"""The built-in propagators, written as a user would write one.

Each states one direction; running it on the mirror image gives the other. Theorems are numbered
as in R. Zhang's paper of 2013 on the decomposition algorithm DOASA.
"""

from cpmodels.machine import Machine, compilable, fail, fix_arc, raise_start

__all__ = [
    "detectable_precedences",
    "edge_finding",
    "input_or_output",
    "input_output",
    "not_first",
    "overload",
    "pairs",
    "precedences",
]

LONG_AGO = -(2**60)
FAR_AHEAD = 2**60


def precedences(machine: Machine) -> None:
    """An operation starts after its predecessors end (Theorem 1).

    The engine always applies this rule, to jobs too, in an incremental form of its own.
    """
    for i, j in zip(*machine.before.nonzero(), strict=True):
        raise_start(machine, j, machine.earliest[i] + machine.length[i])


def pairs(machine: Machine) -> None:
    """If `i` then `j` does not fit, `j` goes first (Theorem 2 for one operation).

    The engine always applies this rule, in an incremental form of its own.
    """
    earliest, latest, length = machine.earliest, machine.latest, machine.length
    for i in range(len(length)):
        for j in range(len(length)):
            if i != j and earliest[i] + length[i] + length[j] > latest[j]:
                fix_arc(machine, j, i)


@compilable
def overload(machine: Machine) -> None:
    """Fail if some operations need more time than their windows span. Quadratic."""
    for latest_end in machine.latest:
        end = LONG_AGO
        for i in machine.by_earliest:
            if machine.latest[i] <= latest_end:
                end = max(end, machine.earliest[i]) + machine.length[i]
        if end > latest_end:
            fail(machine)


@compilable
def detectable_precedences(machine: Machine) -> None:
    """An operation starts after all its predecessors together (Theorem 3). Quadratic.

    Predecessors are those known, and those that must start before it can end.
    """
    earliest, latest, length = machine.earliest, machine.latest, machine.length
    for i in range(len(length)):
        end = LONG_AGO
        for j in machine.by_earliest:
            is_detected = j != i and earliest[i] + length[i] > latest[j] - length[j]
            if is_detected or machine.before[j, i]:
                end = max(end, earliest[j]) + length[j]
        raise_start(machine, i, end)


@compilable
def edge_finding(machine: Machine) -> None:
    """If `i` and a set cannot all end by the set's latest end, `i` starts after it. Quadratic.

    Theorems 2 and 3 without the condition u ≠ v, which `input_output` adds. The arcs follow
    from the new window by the pairwise test.
    """
    earliest, latest, length = machine.earliest, machine.latest, machine.length
    for latest_end in latest:
        end, work = LONG_AGO, 0
        for i in machine.by_earliest:
            if latest[i] <= latest_end:
                end = max(end, earliest[i]) + length[i]
                work += length[i]
        # `reach` is the latest that the set's members from any earlier start onwards can end.
        reach = LONG_AGO
        for i in machine.by_earliest:
            if latest[i] <= latest_end:
                reach = max(reach, earliest[i] + work)
                work -= length[i]
            elif max(reach, earliest[i] + work) + length[i] > latest_end:
                raise_start(machine, i, end)


@compilable
def not_first(machine: Machine) -> None:
    """If a set cannot all follow `i`, `i` starts after one of it (Theorems 4, 5). Quadratic.

    The mirror image is not-last. It takes the smallest step, and relies on being run again.
    """
    earliest, latest, length = machine.earliest, machine.latest, machine.length
    for i in range(len(length)):
        end, first_end = earliest[i] + length[i], FAR_AHEAD
        for j in machine.by_latest:
            if j != i and earliest[j] + length[j] > earliest[i]:
                end += length[j]
                first_end = min(first_end, earliest[j] + length[j])
                if end > latest[j]:
                    raise_start(machine, i, first_end)
                    break


@compilable
def input_output(machine: Machine) -> None:
    """If no member of a set can come last after `i`, `i` follows it (Theorem 2). Quartic.

    What edge finding leaves: the member `u` with the widest window cannot be both first and
    last. The sets tried are `u` with all the others inside a span of time.
    """
    earliest, latest, length = machine.earliest, machine.latest, machine.length
    for u in range(len(length)):
        for i in range(len(length)):
            if i == u or earliest[i] < earliest[u] or machine.before[u, i] or machine.before[i, u]:
                continue
            for start in earliest:
                if not earliest[u] <= start <= earliest[i]:
                    continue
                work = length[u] + length[i]
                for v in machine.by_latest:
                    if v != u and v != i and earliest[v] >= start:
                        work += length[v]
                        if work > max(latest[u] - start, latest[v] - earliest[u]):
                            fix_arc(machine, u, i)


@compilable
def input_or_output(machine: Machine) -> None:
    """If a span cannot hold its own work with `i` and `j`, `i` is first or `j` last. Quartic.

    Either way `i` goes before `j`. Here `i` can leave the span only at its start and `j` only
    at its end; the other cases are edge finding.
    """
    earliest, latest, length = machine.earliest, machine.latest, machine.length
    for start in earliest:
        for latest_end in latest:
            slack = latest_end - start
            for k in range(len(length)):
                if earliest[k] >= start and latest[k] <= latest_end:
                    slack -= length[k]
            for i in range(len(length)):
                if earliest[i] >= start or latest[i] > latest_end:
                    continue
                for j in range(len(length)):
                    sticks_out = earliest[j] >= start and latest[j] > latest_end
                    if sticks_out and length[i] + length[j] > slack:
                        fix_arc(machine, i, j)
