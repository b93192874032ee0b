"""Fixed arcs as a graph, a JSON document, GraphML or a picture."""

import os
from collections.abc import Hashable
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, cast

from hybrid.arc_fixing.fixed_arcs import FixedArcs, Step
from hybrid.gantt.saving import save_figure
from hybrid.text import printable
from jobshop.errors import InputError
from jobshop.formats.common.exact_json import dumps
from jobshop.numbers import number_text
from jobshop.storage import atomic_path, write_text

if TYPE_CHECKING:
    import networkx as nx

FORMAT, VERSION = "jobshop-arcs", 1
EXTENSIONS = (".json", ".graphml", ".png", ".svg", ".pdf")


def arcs_document(arcs: FixedArcs) -> dict[str, object]:
    return {
        **_facts(arcs),
        "certified": arcs.certified,
        **({} if arcs.proof_note is None else {"proof_note": arcs.proof_note}),
        "seconds": arcs.seconds,
        "ignored": arcs.instance.ignored,
        "fixed": [[list(first), list(second)] for first, second in arcs.fixed],
    }


def arc_graph(arcs: FixedArcs) -> "nx.DiGraph[Step]":
    import networkx as nx

    graph: nx.DiGraph[Step] = nx.DiGraph()
    graph.graph.update(_facts(arcs))
    for job in arcs.instance.jobs:
        for number, operation in enumerate(job.operations):
            step, option = (job.name, number), operation.options[0]
            graph.add_node(step, job=job.name, operation=number)
            if len(operation.options) == 1:
                duration = option.duration * job.quantity
                graph.add_node(step, machine=option.machine, duration=duration)
            if window := arcs.windows.get(step):
                graph.add_node(step, earliest_start=window[0], latest_start=window[1])
    graph.add_edges_from(arcs.fixed, kind="fixed")
    for job in arcs.instance.jobs:
        route = [(job.name, number) for number in range(len(job.operations))]
        graph.add_edges_from(pairwise(route), kind="job")
    return graph


def extension_of(path: str | os.PathLike[str]) -> str:
    extension = Path(path).suffix.lower()
    if extension not in EXTENSIONS:
        remedy = f"End the name with {', '.join(EXTENSIONS[:-1])} or {EXTENSIONS[-1]}."
        raise InputError("the extension names no format for arcs", remedy, str(path))
    return extension


def save_arcs(arcs: FixedArcs, path: str | os.PathLike[str]) -> None:
    extension = extension_of(path)
    if extension == ".json":
        write_text(path, dumps(arcs_document(arcs)) + "\n")
    elif extension == ".graphml":
        _save_graphml(arcs, path)
    else:
        from hybrid.arc_fixing.picture import arc_figure

        save_figure(arc_figure(arcs), path, extension[1:])


def _facts(arcs: FixedArcs) -> dict[str, object]:
    names = ("objective", "upper_bound", "level", "total", "infeasible", "complete", "proved")
    header = {"format": FORMAT, "version": VERSION, "instance": arcs.instance.name}
    return header | {name: getattr(arcs, name) for name in names}


def _save_graphml(arcs: FixedArcs, path: str | os.PathLike[str]) -> None:
    """GraphML has no exact decimals, so times go as text; XML has no control characters."""
    import networkx as nx

    graph = nx.convert_node_labels_to_integers(cast("nx.DiGraph[Hashable]", arc_graph(arcs)))
    for attributes in (graph.graph, *graph.nodes.values()):
        for name, value in attributes.items():
            if name in ("upper_bound", "duration", "earliest_start", "latest_start"):
                attributes[name] = number_text(value)
            elif isinstance(value, str):
                attributes[name] = printable(value)
    with atomic_path(path) as scratch:
        nx.write_graphml(graph, scratch, named_key_ids=True)
