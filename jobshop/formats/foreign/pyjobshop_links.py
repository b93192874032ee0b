"""PyJobShop's constraints between tasks, as routes, waits and changeovers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from jobshop.formats.common.json_fields import fields, index_in, items, number_in
from jobshop.formats.foreign.pyjobshop_rules import check_constraints
from jobshop.formats.foreign.routes import beyond_us
from jobshop.numbers import Number

Pair = tuple[int, int]

_TIMING = ("end_before_start", "end_at_start", "start_before_end")


@dataclass
class Links:
    """The waits are from the end of a pair's first task to the start of its second."""

    successors: dict[int, list[int]] = field(default_factory=dict)
    least: dict[Pair, Number] = field(default_factory=dict)
    most: dict[Pair, Number] = field(default_factory=dict)
    changeovers: dict[int, dict[str, dict[str, Number]]] = field(
        default_factory=lambda: defaultdict(dict)
    )

    def check_waits(self, neighbours: set[Pair]) -> None:
        timed = {pair for pair, wait in self.least.items() if wait} | self.most.keys()
        if not timed <= neighbours:
            raise beyond_us("a time lag ('delay') between tasks that do not follow one another")


def family_of(task: int) -> str:
    return f"task {task}"


def links_in(value: object, tasks: Sequence[dict[str, Any]], machine_count: int) -> Links:
    links, constraints = Links(), check_constraints(value, (*_TIMING, "setup_times"))
    for kind in _TIMING:
        items(constraints, kind, partial(_add_timing, links, kind, tasks))
    items(constraints, "setup_times", partial(_add_changeover, links, len(tasks), machine_count))
    return links


def _add_timing(links: Links, kind: str, tasks: Sequence[dict[str, Any]], value: object) -> None:
    row = fields(value, ("task1", "task2"), ("delay",))
    before, after = (index_in(row[key], repr(key), len(tasks)) for key in ("task1", "task2"))
    wait = number_in(row.get("delay", 0), "the delay")
    if tasks[before]["job"] != tasks[after]["job"]:
        raise beyond_us("a precedence between tasks of different jobs")
    if kind == "start_before_end":
        # The later task's start, less the longest wait, is no later than the earlier one's end.
        before, after, wait = after, before, -wait
    if wait < 0:
        raise beyond_us(f"a time lag that lets tasks overlap ('delay' in {kind!r})")
    if kind != "start_before_end":
        links.successors.setdefault(before, []).append(after)
        links.least[before, after] = max(wait, links.least.get((before, after), 0))
    if kind != "end_before_start":
        links.most[before, after] = min(wait, links.most.get((before, after), wait))


def _add_changeover(links: Links, task_count: int, machine_count: int, value: object) -> None:
    row = fields(value, ("machine", "task1", "task2", "duration"), ())
    machine = index_in(row["machine"], "the machine", machine_count)
    before, after = (family_of(index_in(row[k], repr(k), task_count)) for k in ("task1", "task2"))
    # As in PyJobShop, a later row replaces an earlier one.
    if time := number_in(row["duration"], "the duration"):
        links.changeovers[machine].setdefault(before, {})[after] = time
    elif machine in links.changeovers:
        links.changeovers[machine].get(before, {}).pop(after, None)
