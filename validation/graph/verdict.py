"""The first verdict, from the disjunctive graph."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import networkx as nx

from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.numbers import Number
from jobshop.schedule import MachineOrders, Schedule, ScheduledOperation
from validation.graph.constraints import broken_time_rules, constraint_arcs, missed_deadlines
from validation.graph.disjunctive import (
    DisjunctiveGraph,
    broken_arcs,
    disjunctive_graph,
    order_in_time,
)
from validation.graph.machine_orders import precedence_graph, start_earliest
from validation.graph.pieces import Layout, Piece
from validation.graph.quotes import quote_violations
from validation.graph.settling import is_settled, settle
from validation.graph.slack import TightGraph
from validation.objectives import evaluate
from validation.report import Step, Violation


@dataclass(frozen=True)
class GraphVerdict:
    """The rules that are broken or, if none is, all that the graph knows of the schedule."""

    violations: list[Violation]
    schedule: Schedule | None = None
    completions: dict[str, Number] = field(default_factory=dict)
    values: dict[str, Number] = field(default_factory=dict)
    critical_path: tuple[Step, ...] = ()
    left_shifted: bool = False


def graph_verdict(
    instance: Instance, schedule: Schedule | MachineOrders, objectives: list[str]
) -> GraphVerdict:
    """Judge `schedule`. The critical path explains the first of the `objectives`."""
    layout = Layout(instance, _rows(schedule))
    violations = [*layout.violations, *quote_violations(instance, schedule.quotes)]
    if isinstance(schedule, Schedule):
        graph = disjunctive_graph(layout, sorted(layout.pieces(), key=order_in_time), timed=True)
        violations += _broken_rules(graph, layout)
    else:
        graph = disjunctive_graph(layout, sorted(layout.pieces(), key=_row_number), timed=False)
        if fault := start_earliest(graph) or (layout.has_time_rules and settle(graph, layout)):
            violations.append(fault)
        elif instance.has_constraints:
            # Under a calendar the lags depend on the times.
            graph = disjunctive_graph(layout, graph.pieces, timed=False)
            violations += _broken_rules(graph, layout)
    if violations:
        return GraphVerdict(violations)
    return _feasible_verdict(layout, _tight_graph(graph, layout), schedule, objectives)


def _broken_rules(graph: DisjunctiveGraph, layout: Layout) -> Iterator[Violation]:
    yield from broken_arcs(graph, layout)
    if layout.has_time_rules:
        yield from broken_time_rules(graph, layout)
    yield from missed_deadlines(layout)


def _tight_graph(graph: DisjunctiveGraph, layout: Layout) -> TightGraph:
    if not layout.has_time_rules:
        return TightGraph(graph)
    tight = TightGraph(graph, constraint_arcs(graph, layout))
    # A cycle of maximum waits can hold itself up until a break, with no chain from time 0.
    if not tight.left_shifted and Feature.MAX_WAITS in layout.instance.features:
        is_acyclic = nx.is_directed_acyclic_graph(precedence_graph(graph))
        tight.left_shifted = is_acyclic and is_settled(graph, layout)
    return tight


def _feasible_verdict(
    layout: Layout, tight: TightGraph, schedule: Schedule | MachineOrders, objectives: list[str]
) -> GraphVerdict:
    instance = layout.instance
    last_lots = {job.name: lots[-1] for job, lots in zip(instance.jobs, layout.routes, strict=True)}
    ends = {name: max([piece.end for piece in lot]) for name, lot in last_lots.items()}
    completions = {name: layout.time(end) for name, end in ends.items()}
    results = {name: evaluate(instance, name, completions, schedule.quotes) for name in objectives}
    costliest = [name for name in ends if name in results[objectives[0]].costliest_jobs]
    finishers = [p for name in costliest for p in last_lots[name] if p.end == ends[name]]
    rows = tuple(_completed(layout, piece) for piece in sorted(layout.pieces(), key=_row_number))
    order_of = {job.name: job.order for job in instance.jobs if job.order is not None}
    return GraphVerdict(
        violations=[],
        schedule=Schedule(rows, schedule.quotes, schedule.claims, order_of=order_of),
        completions=completions,
        values={name: result.value for name, result in results.items()},
        critical_path=tight.critical_path(finishers),
        left_shifted=tight.left_shifted,
    )


def _rows(schedule: Schedule | MachineOrders) -> tuple[ScheduledOperation, ...]:
    if isinstance(schedule, Schedule):
        return schedule.operations
    return tuple(
        ScheduledOperation(job, number, 0, machine)
        for machine, order in schedule.orders.items()
        for job, number in order
    )


def _row_number(piece: Piece) -> int:
    return piece.row


def _completed(layout: Layout, piece: Piece) -> ScheduledOperation:
    row = layout.rows[piece.row]
    if row.machine is None or row.end is None:
        start = layout.time(piece.start)
        row = ScheduledOperation(*piece.step, start, piece.machine, quantity=row.quantity)
        # The largest start allowed can end past the constructor's limit on digits.
        object.__setattr__(row, "end", layout.time(piece.end))
    return row
