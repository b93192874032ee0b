"""Read a proof's lines and apply their hints, compiled. The text is trusted in nothing."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.compilation import inline, kernel, subroutine
from validation.certificates.proof import rules
from validation.certificates.proof.layout import VARIABLE_BITS, Facts, Routes, Table
from validation.certificates.proof.prices import prices
from validation.certificates.proof.tariff import MOST_CELLS, Tariff

# Why a check has stopped. `status.token` then says where.
UNREADABLE, UNKNOWN, UNFOUNDED, OPEN_NOGOOD, MISFIT, TOO_LARGE = range(1, 7)

_SPACE, _NEWLINE, _COLON, _MINUS, _LESS, _MORE, _EQUAL, _ZERO, _NINE = b" \n:-<>=09"
_A, _C, _D, _M, _N, _P, _W = b"acdmnpw"
# A token's relation.
_NONE, _BEFORE, _AT_LEAST, _AT_MOST = range(4)


class Notes(NamedTuple):
    stored: Table
    """The nogoods, each as its size and its literals. Place 0 is left empty."""
    places: Table
    """Where the nogood with each number is stored, or 0."""
    arcs: Table
    """Room for the arcs that the lines in hand claim, two operations each."""


@inline
def _read_number(text: Table, status: Table) -> int:
    """Or -1. Every text ends with a line feed, which stops all reading."""
    first = position = status[0].position
    number = 0
    while _ZERO <= text[position] <= _NINE and position - first < 12:
        number, position = 10 * number + (text[position] - _ZERO), position + 1
    status[0].position = position
    return number if position > first else -1


@subroutine
def _read_token(text: Table, status: Table) -> None:
    """A space, perhaps a letter, a number, and perhaps a relation and another number."""
    now = status[0]
    now.token = now.position = now.position + 1
    now.letter = text[now.position] if text[now.position] >= _A else 0
    now.position += now.letter != 0
    now.first, now.relation, now.second = _read_number(text, status), _NONE, 0
    mark, sign = text[now.position], 1
    if mark == _LESS or (mark == _MORE and text[now.position + 1] == _EQUAL):
        now.position, now.relation = now.position + 1, _BEFORE
        if text[now.position] == _EQUAL:
            now.position, now.relation = now.position + 1, _AT_MOST if mark == _LESS else _AT_LEAST
            if text[now.position] == _MINUS:
                now.position, sign = now.position + 1, -1
        now.second = _read_number(text, status)
    is_over = text[now.position] == _SPACE or text[now.position] == _NEWLINE
    if now.first < 0 or now.second < 0 or not is_over:
        now.fault = UNREADABLE
    now.second *= sign


@inline
def _literal(status: Table, operations: Table) -> int:
    now, count = status[0], len(operations)
    first, second = now.first, now.second
    if first >= count:
        now.fault = UNKNOWN
    elif now.relation == _AT_LEAST:
        return int(second << VARIABLE_BITS | 2 * first)
    elif now.relation == _AT_MOST:
        return int(-second << VARIABLE_BITS | 2 * first + 1)
    elif second >= count or second == first:
        now.fault = UNKNOWN
    elif operations[first].first_member == operations[second].first_member:
        return rules.order(operations, first, second)
    else:
        now.fault = UNKNOWN
    return 0


@inline
def _apply_hint(facts: Facts, routes: Routes, notes: Notes) -> None:
    now, applies = facts.status[0], True
    letter, first, relation = now.letter, now.first, now.relation
    if letter == _N and relation == _NONE:
        if first >= len(notes.places) or not notes.places[first]:
            now.fault = UNKNOWN
        elif not now.failed:
            applies = rules.nogood(facts, notes.stored, notes.places[first])
    elif letter == _C and relation == _NONE:
        if first >= len(routes.jobs):
            now.fault = UNKNOWN
        elif not now.failed:
            rules.cost(facts, routes.jobs, first)
    elif (letter == _M and relation != _NONE) or (relation == _BEFORE and letter in (0, _P)):
        literal = _literal(facts.status, routes.operations)
        if now.fault or now.failed:
            return
        if letter == _M:
            applies = rules.machine(facts, routes, first, literal)
        elif letter == _P:
            applies = rules.path(facts, routes, first, now.second)
        else:
            applies = rules.edge(facts, routes.operations, first, now.second)
    else:
        now.fault = UNREADABLE
    if not applies:
        now.fault = UNFOUNDED


@inline
def _read_spaced_number(text: Table, status: Table) -> int:
    if text[status[0].position] != _SPACE:
        return -1
    status[0].position += 1
    return _read_number(text, status)


@inline
def _read_row(text: Table, status: Table, tariff: Tariff, machine: int, width: int) -> int:
    """One machine's prices, each for `width` cells. Gives a fault, or 0."""
    now, cell, top = status[0], tariff.grid[0].cell, tariff.grid[0].top
    price = tariff.price[machine * (2 * top + 2) :][: 2 * top + 2]
    paid = tariff.paid[machine * (2 * top + 2) :][: 2 * top + 2]
    filled = total = 0
    while text[now.position] == _SPACE and text[now.position + 1] != _COLON:
        is_run = text[now.position + 1] == _MINUS
        now.position += 1 + is_run
        number = _read_number(text, status)
        value, count = (0, max(1, number) * width) if is_run else (number, width)
        if number < 0 or filled + count > top:
            return UNREADABLE if number < 0 else MISFIT
        # Every operation might pay this much, and so might all the machines be worth.
        if (
            value >= 2**31
            or 2.0 * len(tariff.options) * (total + 1.0 * value * cell * width) > 2**60
        ):
            return TOO_LARGE
        for place in range(np.uint64(filled), np.uint64(filled + count)):
            price[place], paid[place] = value, total
            total += value * cell
        filled += count
    price[filled:].fill(0)
    paid[filled:].fill(total)
    return 0


@subroutine
def _read_prices(text: Table, status: Table, tariff: Tariff) -> int:
    """The rest of a line that begins with `w`. Gives a fault, or 0."""
    now, grid = status[0], tariff.grid[0]
    grid.denominator, grid.cell = (
        _read_spaced_number(text, status),
        _read_spaced_number(text, status),
    )
    width, buckets = _read_spaced_number(text, status), _read_spaced_number(text, status)
    if min(min(grid.denominator, grid.cell), min(width, buckets)) < 1:
        return MISFIT
    grid.top = min(width, MOST_CELLS) * min(buckets, MOST_CELLS)
    if grid.top >= MOST_CELLS // len(tariff.options):
        return MISFIT
    if grid.denominator > grid.most_denominator or grid.cell >= 2**31:
        return TOO_LARGE
    for machine in range(grid.machines):
        if text[now.position] != _SPACE or text[now.position + 1] != _COLON:
            return MISFIT
        now.position += 2
        fault = _read_row(text, status, tariff, machine, width)
        if fault:
            return fault
    return 0


@kernel
def check_lines(
    text: Table, facts: Facts, routes: Routes, notes: Notes, tariff: Tariff | None
) -> None:
    """Stop at the first fault. There must be room in `notes` for all that the text could hold."""
    now, stored = facts.status[0], notes.stored
    now.position = now.arcs = 0
    while now.position < len(text) and not now.fault:
        line = now.token = now.position
        kind, had_failed, kept = text[line], now.failed, now.changes
        if tariff is not None and kind == _W:
            now.position += 1
            now.fault = _read_prices(text, facts.status, tariff)
            now.fault = now.fault or UNREADABLE * (text[now.position] != _NEWLINE)
            now.position += 1
            continue
        if kind not in (_N, _D, _A):
            now.fault = UNREADABLE
            return
        now.position, now.depth = line + 1, kind == _N
        number, size, is_hint = -1, 0, kind == _D
        while text[now.position] == _SPACE and not now.fault:
            if size and not is_hint and kind == _N and text[now.position + 1] == _COLON:
                now.position, is_hint = now.position + 2, True
                continue
            is_priced = is_hint and text[now.position + 1] == _W and not now.is_stopped
            if tariff is not None and is_priced and tariff.grid[0].top:
                now.token, now.position = now.position + 1, now.position + 2
                if not now.failed:
                    prices(facts, routes.jobs, tariff)
                continue
            _read_token(text, facts.status)
            if now.fault or now.is_stopped:
                return
            if is_hint:
                _apply_hint(facts, routes, notes)
            elif now.letter or (now.relation == _NONE) != (kind == _N and number < 0):
                now.fault = UNREADABLE
            elif now.relation == _NONE:
                number = now.first
                now.fault = UNKNOWN if number >= len(notes.places) else 0
            else:
                literal = _literal(facts.status, routes.operations)
                if kind == _N:
                    size += 1
                    stored[now.stored + size] = literal
                    rules.assume(facts, literal)
                elif now.relation != _BEFORE:
                    now.fault = UNREADABLE
                elif not now.fault:
                    now.fault = 0 if now.failed or rules.holds(facts, literal) else UNFOUNDED
                    notes.arcs[now.arcs], notes.arcs[now.arcs + 1] = now.first, now.second
                    now.arcs += 2
        if now.fault:
            return
        now.token = line
        if text[now.position] != _NEWLINE or (kind == _N and not is_hint):
            now.fault = UNREADABLE
        elif kind == _N:
            now.fault = 0 if rules.retract(facts, kept) else OPEN_NOGOOD
            stored[now.stored], notes.places[number] = size, now.stored
            now.stored, now.failed = now.stored + 1 + size, had_failed
        now.position += 1
