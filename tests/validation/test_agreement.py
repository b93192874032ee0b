"""The graph, the replay and an obvious checker give one verdict."""

import ast
import gc
import random
import signal
import subprocess
import sys
from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest
from ortools.sat.python import cp_model

import validation
from jobshop import (
    InputError,
    Instance,
    InternalError,
    Job,
    MachineOrders,
    Operation,
    Option,
    Schedule,
    ScheduledOperation,
)
from tests.oracles import OBJECTIVES, all_completions, random_shop, shop_of_large_times
from tests.validation.obvious import (
    add,
    damaged,
    obvious_completions,
    obvious_value,
    rich_shop,
    tight_schedule,
)
from validation import ViolationKind, validate
from validation.replay.solver import solve

SHOP = Instance.from_lists([[(0, 3), (1, 2)]])
GOOD = Schedule([ScheduledOperation("0", 0, 0), ScheduledOperation("0", 1, 3)])
BAD = Schedule([ScheduledOperation("0", 0, 0), ScheduledOperation("0", 1, 2)])


def agreed_report(instance, schedule, objective):
    """`validate` itself raises if the graph and the replay differ."""
    report = validate(instance, schedule, objective)
    completions = obvious_completions(instance, schedule)
    assert report.feasible == report.valid == (completions is not None)
    if report.feasible:
        assert list(report.completions.values()) == completions
        assert report.value == obvious_value(instance, schedule, objective, completions)
    return report


def try_damage(seeds):
    outcomes = Counter()
    for seed in seeds:
        rng = random.Random(seed)
        instance = rich_shop(rng)
        original = schedule = tight_schedule(instance, rng)
        assert agreed_report(instance, original, "quote-cost").valid
        for _ in range(6):
            edited = damaged(schedule, rng)
            report = agreed_report(instance, edited, rng.choice([*OBJECTIVES, "quote-cost"]))
            outcomes[report.violations[0].kind if report.violations else "valid"] += 1
            schedule = edited if report.valid or rng.random() < 0.2 else original
    return outcomes


def test_random_damage():
    outcomes = try_damage(range(400))
    claims = {"objective", "value", "bound", "status", "gap", "order"}
    constraints = {
        "fixed-start",
        "changeover",
        "calendar",
        "now",
        "min-wait",
        "max-wait",
        "deadline",
    }
    assert set(outcomes) == {"valid", *ViolationKind} - claims - constraints - {"deadlock"}
    assert outcomes["valid"] > 300


def test_random_damage_across_the_seams_of_the_replays_models(monkeypatch):
    monkeypatch.setattr("validation.replay.solver.MODEL_SIZE", 2)
    monkeypatch.setattr("validation.replay.constraints.MODEL_SIZE", 2)
    assert try_damage(range(1000, 1080))["overlap"] > 10


@pytest.mark.parametrize(("most", "places"), [(2**31, 0), (5 * 10**9, 6), (2**44, 0)])
def test_random_damage_with_large_times(most, places):
    """CP-SAT's presolve has overflowed on such numbers."""
    outcomes = Counter()
    for seed in range(40):
        rng, instance = random.Random(seed), shop_of_large_times(seed, most, places)
        if seed % 2:
            jobs = [replace(job, quantity=rng.randint(1, 4)) for job in instance.jobs]
            instance = Instance(jobs, sublots=3)
        schedule = tight_schedule(instance, rng)
        for objective in OBJECTIVES:
            assert agreed_report(instance, schedule, objective).valid
            outcomes[agreed_report(instance, damaged(schedule, rng), objective).valid] += 1
    assert min(outcomes[True], outcomes[False]) >= 20


@pytest.mark.parametrize("parts", [2**31 + 1, 2**40 + 3])
def test_a_huge_lot_is_counted_to_the_last_part(parts):
    """Two machines, at 2 and 3 ticks a part, feed a sublot that needs half of their parts."""
    steps = [Operation([Option("a", 2), Option("b", 3)]), Operation([Option("c", 1)])]
    instance = Instance([Job("j", steps, quantity=2 * parts)], sublots=2)
    ready = bisect_left(range(2 * parts), parts, key=lambda time: time // 2 + time // 3)
    for start in (ready - 1, ready, ready + 1):
        runs = [(0, 0, "a"), (0, 0, "b"), (1, start, "c"), (1, 3 * parts, "c")]
        report = validate(
            instance, Schedule([ScheduledOperation("j", *run, None, parts) for run in runs])
        )
        assert report.left_shifted == (start == ready)
        assert [v.times for v in report.violations] == [(start, ready)] * (start < ready)


def test_the_replay_avoids_the_known_faults_of_cpsat():
    parameters = solve(cp_model.CpModel()).parameters
    assert (parameters.num_workers, parameters.presolve_inclusion_work_limit) == (1, 0)


@pytest.mark.parametrize("switch", [gc.enable, gc.disable])
def test_the_cycle_collector_is_left_as_it_was(switch):
    switch()
    try:
        validate(SHOP, GOOD)
        with pytest.raises(InputError):
            validate(SHOP, GOOD, "speed")
        assert gc.isenabled() == (switch is gc.enable)
    finally:
        gc.enable()


def test_random_machine_orders():
    deadlocks = 0
    for seed in range(200):
        rng, instance = random.Random(seed), random_shop(seed)
        orders = {machine: [] for machine in instance.machines}
        for job in instance.jobs:
            for number, operation in enumerate(job.operations):
                order = orders[rng.choice(operation.options).machine]
                order.insert(rng.randint(0, len(order)), (job.name, number))
        report = validate(instance, MachineOrders(orders))
        if report.valid:
            assert report.left_shifted
            assert tuple(obvious_completions(instance, report.schedule)) in all_completions(
                instance
            )
            continue
        deadlocks += 1
        cycle = report.violations[0].operations
        for a, b in zip(cycle, cycle[1:] + cycle[:1], strict=True):
            on_machine = any(a in o and b in o[o.index(a) :] for o in orders.values())
            assert on_machine or (a[0] == b[0] and a[1] < b[1])
    assert 20 < deadlocks < 180


def test_left_shifted_means_that_no_row_can_start_a_moment_earlier():
    seen = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        instance = rich_shop(rng).with_sublots(1)
        schedule = damaged(tight_schedule(instance, rng), rng)
        report = validate(instance, schedule)
        if not report.valid or any(row.start == row.end for row in report.schedule.operations):
            continue
        rows = schedule.operations
        shifted = [
            [
                replace(r, start=add(r.start, Decimal("-1e-6")), end=None) if r is row else r
                for r in rows
            ]
            for row in rows
        ]
        movable = any(obvious_completions(instance, Schedule(s, schedule.quotes)) for s in shifted)
        assert report.left_shifted != movable
        seen[movable] += 1
    assert len(seen) == 2


@pytest.mark.parametrize(
    ("target", "fake", "schedule", "message"),
    [
        ("graph.verdict.broken_arcs", lambda *_: [], BAD, "only the replay"),
        ("replay.jobs_flow", lambda *_: True, BAD, "only the graph finds precedence"),
        ("replay.machines_suffice", lambda *_: False, GOOD, "only the replay"),
        ("replay.objective_value", lambda *_: 4, GOOD, "5 by the graph and 4 by the replay"),
        ("replay.tasks.micros", lambda time: 2 * 10**6 * time, GOOD, "different times"),
    ],
)
def test_a_disagreement_is_an_internal_fault(monkeypatch, target, fake, schedule, message):
    monkeypatch.setattr(f"validation.{target}", fake)
    with pytest.raises(InternalError, match=message):
        validate(SHOP, schedule)


def test_the_replay_imports_nothing_of_the_graph():
    imported = {
        node.module
        for path in (Path(validation.__file__).parent / "replay").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("validation")
    }
    assert imported
    assert all(module.startswith("validation.replay.") for module in imported)


def test_ctrl_c_still_reaches_the_caller():
    program = (
        "import signal, jobshop, validation\n"
        "signal.signal(signal.SIGINT, lambda *_: print('heard'))\n"
        "shop = jobshop.Instance.from_lists([[(0, 1)]])\n"
        "validation.validate(shop, jobshop.MachineOrders({0: [(0, 0)]}))\n"
        f"signal.raise_signal({int(signal.SIGINT)})\n"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "heard\n")


def test_importing_loads_no_heavy_library():
    program = (
        "import sys, validation.testing\n"
        "print({'ortools', 'networkx', 'pandas', 'hypothesis'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
