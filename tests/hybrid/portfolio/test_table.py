"""Which parts work on which shop."""
# ruff: noqa: E501

import re
from dataclasses import fields
from pathlib import Path

import pytest

from cpmodels.bounds.quick import quick_bounds
from cpmodels.sat.cpsat import cpsat_turn
from hybrid import solve
from hybrid.portfolio import bound_table, method
from hybrid.portfolio.profile import profile_of
from hybrid.portfolio.table import choose
from hybrid.solving import new_run
from jobshop import Instance, Job, Operation, Option, read
from jobshop.generators import generate
from metaheuristics.dispatching.rule import dispatch_start
from metaheuristics.search.beam import Beam

SWITCHES = [field.name for field in fields(method.HybridParameters)]
SHORT = {
    "Lagrangian bound": "multipliers",
    "local search": "local",
    "sublot search": "sublots",
    "beam search": "beam",
    "tree of multipliers": "tree",
    "branch and bound": "proof",
    "destructive bound": "destructive",
    "search at the bound": "tight",
    "CP-SAT proof": "sat-proof",
    "CP-SAT bound": "sat-bound",
    "CP-SAT neighbourhoods": "lns",
}


def dated(kind, jobs, machines):
    return generate(kind, jobs, machines).with_due_dates(1.3)


def with_setups():
    return Instance([Job(name, [Operation([Option("m", 3, setup=2)])]) for name in "ab"])


def latin_square(size):
    return Instance.from_lists([[((j + k) % size, 5) for k in range(size)] for j in range(size)])


# The shop, its objective, the parts of `solve`, and the parts of `bound` after its first.
SHOPS = {
    "10x10": (lambda: dated("random", 10, 10), "makespan", "local shaving proof lns", "proof multipliers shaving sat-bound"),
    "30x20": (lambda: read("ta41"), "makespan", "local shaving destructive lns", "destructive multipliers shaving sat-bound"),
    "100x20": (lambda: read("ta71"), "makespan", "local propagation sat-bound lns", "multipliers propagation sat-bound"),
    "300x10": (lambda: dated("random", 300, 10), "max-lateness", "local lns", "multipliers sat-bound"),
    "tight": (lambda: latin_square(40), "makespan", "local propagation tight sat-bound lns", "multipliers propagation sat-bound"),
    "small sum": (lambda: dated("random", 10, 10), "weighted-tardiness", "multipliers local beam tree shaving proof lns", "proof multipliers tree shaving sat-bound"),
    "sum": (lambda: dated("random", 20, 10), "weighted-flow-time", "multipliers local beam tree shaving lns", "multipliers tree"),
    "middling sum": (lambda: dated("random", 50, 15), "weighted-tardiness", "multipliers local beam shaving lns", "multipliers tree shaving sat-bound"),
    "large sum": (lambda: dated("random", 1000, 10), "weighted-tardiness", "multipliers local lns", "multipliers sat-bound"),
    "tardy jobs": (lambda: dated("random", 30, 10), "tardy-jobs", "multipliers local tree shaving sat-proof lns", "multipliers tree shaving sat-bound"),
    "small flexible": (lambda: dated("flexible", 10, 5), "makespan", "multipliers local shaving sat-proof lns", "multipliers shaving sat-bound"),
    "flexible": (lambda: dated("flexible", 20, 15), "makespan", "multipliers local shaving sat-bound lns", "multipliers shaving sat-bound"),
    "setups": (lambda: with_setups(), "makespan", "local shaving proof lns", "proof multipliers shaving sat-bound"),
    "sublots": (lambda: read("zhao-p2"), "makespan", "sublots sat-bound", "sat-bound"),
    "orders": (lambda: generate("factory"), "quote-cost", "multipliers local shaving lns", "multipliers shaving sat-bound"),
}  # fmt: skip


def profile(name):
    make, objective, *_ = SHOPS[name]
    return profile_of(new_run(make(), objective, 1))


def names(rows):
    return [SHORT.get(row.technique.name, row.technique.name) for row in rows]


@pytest.mark.parametrize("name", SHOPS)
def test_the_parts_chosen_for_a_shop(name):
    *_, solving, bounding = SHOPS[name]
    assert names(choose(method.TABLE, profile(name))) == solving.split()
    assert names(choose(bound_table.TABLE, profile(name)))[1:] == bounding.split()


def test_cpsat_stands_in_for_branch_and_bound():
    assert "sat-proof" in names(choose(method.TABLE, profile("10x10"), ["branch_and_bound"]))


def test_a_feature_that_nothing_declares_leaves_every_part_out():
    run = new_run(dated("random", 4, 4), None, 1)
    run.features |= {"operators"}
    assert choose([*method.TABLE, *bound_table.TABLE], profile_of(run)) == []
    quick_bounds(run)
    dispatch_start(run)
    cpsat_turn(run, 1, 1)
    assert (run.bounds, run.incumbent) == ({}, None)


@pytest.mark.parametrize("switch", SWITCHES)
def test_a_switch_removes_its_part(switch, monkeypatch):
    at_work = set()

    def watched(searches, technique):
        return lambda portfolio: [at_work.add(technique.switch) or s for s in searches(portfolio)]

    for technique in {row.technique for row in method.TABLE}:
        monkeypatch.setitem(vars(technique), "searches", watched(technique.searches, technique))
    complete = Beam.complete
    monkeypatch.setattr(Beam, "complete", lambda *given: at_work.add("beam") or complete(*given))
    instance = dated("flexible" if switch == "cpsat" else "random", 8, 4)

    def parts(params):
        at_work.clear()
        solve(instance, iterations=3_000, workers=1, params=params)
        return set(at_work)

    assert switch in parts({})
    assert switch not in parts({switch: "off"})


def test_the_manual_lists_the_table():
    page = (Path(__file__).parents[3] / "docs/algorithms/methods.md").read_text(encoding="utf-8")
    listed = re.findall(rf"^\| ([^|]+) \| `({'|'.join(SWITCHES)})` \|", page, re.MULTILINE)
    rows = dict.fromkeys((row.technique.name.lower(), row.technique.switch) for row in method.TABLE)
    assert [(name.lower(), switch) for name, switch in listed] == list(rows)
