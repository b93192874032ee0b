"""All that the engine concludes has a proof, and nothing false that it is made to conclude does."""

import inspect
import os
import random
import re
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from cpmodels import propagators
from cpmodels.engine.rules import ALL_RULES
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.exact.branch_and_bound import branch_and_bound_search
from cpmodels.exact.refutation import refutation_search
from cpmodels.learning import lcg_solver
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.nogood_sharing import NogoodExchange
from cpmodels.learning.search_loop import REFUTED
from cpmodels.proofs.trimming import trim
from cpmodels.proofs.writing import steps_of
from hybrid import solve
from jobshop import Instance, Job, Operation, Option
from jobshop.certificate import ArcCertificate
from jobshop.generators import generate
from tests.oracles import OBJECTIVES, OFF_BY_ONE, brute_force, random_shop, shop_of_large_times
from tests.proofs import (
    certificate_of,
    crowded_shop,
    is_valid,
    logged_run,
    searched,
    steps_in,
    with_text,
)

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_certified_bound_is_the_brute_force_optimum(objective):
    for seed in range(30):
        unit = Decimal("0.25") if seed % 5 == 4 else 1
        instance = crowded_shop(seed, setups=seed % 2, unit=unit)
        rules = [(), QUADRATIC_RULES, ALL_RULES][seed % 3]
        certificate = searched(instance, objective, rules, at_every_node=seed % 4 > 1)
        assert certificate.bound == brute_force(instance, objective), seed
        assert is_valid(instance, certificate), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_large_times_are_proved_exactly(objective):
    for seed in range(4):
        instance = shop_of_large_times(seed, 2**33, flexible=False)
        certificate = searched(instance, objective)
        assert certificate.bound == brute_force(instance, objective)
        assert is_valid(instance, certificate)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_cap_that_propagation_or_shaving_refutes_has_a_proof(objective):
    sources, harder = set(), generate("random", 6, 5, seed=6).with_due_dates("1.3")
    shops = [
        crowded_shop(s, 6, 4, setups=True) if s % 2 else random_shop(s, 6, 4) for s in range(8)
    ]
    for seed, instance in enumerate([*shops, harder]):
        run = logged_run(instance, objective)
        run.drive(refutation_search(run))
        for last in run.proof_log.refutations[-3:]:
            assert is_valid(instance, certificate_of(run, last)), seed
            sources.add(last.source)
    assert sources == {"propagation", "shaving"}


def test_a_cycle_has_a_proof():
    """A late release leaves the others' windows so wide that their bounds creep round a cycle."""
    crossing = [[Operation([Option(m, 1)]) for m in route] for route in ("ab", "ba")]
    jobs = [Job(str(j), route) for j, route in enumerate(crossing)]
    instance = Instance([*jobs, Job("late", [Operation([Option("c", 1)])], 10**6)])
    run = logged_run(instance, "makespan")
    solver = LcgSolver(run.shop, run.costs, run.rng(), log=run.proof_log)
    for order in solver.orders_of(np.array([[3, 0], [1, 2]])).tolist():
        assert solver.settle()
        solver.assume(order, 1)
    solver.search(10**6)
    last = solver.conclusion("test")
    trimmed = trim(run.proof_log, last, lambda _: None)
    trimmed.numbers[:] = 1  # Nothing rests on the nogood, so it would be left out.
    text = b"".join(steps_of(run, last, trimmed, lambda _: None)).decode()
    assert " p" in text
    assert is_valid(instance, with_text(ArcCertificate("", "makespan", solver.cap), text))


def test_nogoods_that_are_shared_dropped_or_cut_off_by_a_full_trail_are_proved(monkeypatch):
    monkeypatch.setattr(lcg_solver, "FIRST_NOGOODS", 40)
    monkeypatch.setattr(lcg_solver, "MORE_NOGOODS", 10)
    instance = generate("random", 7, 6, seed=2).with_due_dates("1.2")
    cap = searched(instance, "weighted-tardiness").bound - 1
    run = logged_run(instance, "weighted-tardiness")
    team = []
    for worker in range(3):
        solver = LcgSolver(run.shop, run.costs, run.rng(worker), log=run.proof_log)
        solver.reset(cap + worker)
        team.append((solver, NogoodExchange(run)))
    last = team[0][0]
    assert last.settle()
    last.store = last.store._replace(trail=last.store.trail[: last.status["events"] + 1])
    while last.search(20_000) != REFUTED:
        for solver, exchange in reversed(team):
            solver.search(40_000 * (solver is not last))
            exchange.trade(solver)
    conclusion = last.conclusion("test")
    assert is_valid(instance, certificate_of(run, conclusion))
    assert trim(run.proof_log, conclusion, lambda _: None).attempts["is_named"].sum() == 3


def test_a_search_that_is_stopped_early_proves_the_bound_that_it_reached():
    instance = generate("random", 15, 15, seed=1)
    run = logged_run(instance, "makespan")
    run.iterations = 9_000
    run.drive(branch_and_bound_search(run, run.rng(), bounding_share=0.5))
    certificate = certificate_of(run, run.proof_log.refutations[-1])
    assert certificate.bound == run.bound.value < run.incumbent.value
    assert "\nn " in steps_in(certificate)
    assert is_valid(instance, certificate)


def test_the_log_does_not_change_the_search():
    instance, tallies = generate("random", 8, 8, seed=0).with_due_dates("1.2"), []
    for has_log in (False, True):
        run = logged_run(instance, "weighted-tardiness")
        run.proof_log = run.proof_log if has_log else None
        run.drive(branch_and_bound_search(run, run.rng()))
        tallies.append((run.spent, run.bound.value, run.incumbent.plan.starts.tolist()))
    assert tallies[0] == tallies[1]
    assert run.proof_log.size > 10**6


@pytest.mark.parametrize(("name", "right", "wrong"), OFF_BY_ONE)
def test_an_off_by_one_in_a_rule_leaves_the_bound_true_or_gets_its_proof_rejected(
    name, right, wrong
):
    space = dict(vars(propagators))
    exec(inspect.getsource(getattr(propagators, name)).replace(right, wrong), space)
    rejected = 0
    for seed in range(40):
        instance, objective = crowded_shop(seed, 4, 3, 2), OBJECTIVES[seed % 5]
        certificate = searched(instance, objective, [space[name]], at_every_node=True)
        if is_valid(instance, certificate):
            assert certificate.bound <= brute_force(instance, objective)
        elif (rejected := rejected + 1) == 3:
            break
    assert rejected


# A file, a piece of it, and that piece with a mistake. `BUG(k)` is 1 while bug k is switched on.
FIXPOINT, EXPLANATION = "engine/fixpoint.py", "learning/explanation.py"
PLANTED = [
    (FIXPOINT, "target, end, PUSH", "target, end + BUG(1), PUSH"),
    (FIXPOINT, "start = event.value", "start = event.value - BUG(1)"),
    (EXPLANATION, "needed - value_of", "needed - BUG(1) - BUG(2) - value_of"),
    (FIXPOINT, "low[target ^ 1] > 0 and", "low[target ^ 1] > -BUG(3) and"),
    (EXPLANATION, "least = 1 -", "least = 1 - BUG(3) - BUG(4) -"),
    (FIXPOINT, "slack = status.cap", "slack = status.cap - BUG(5)"),
    (EXPLANATION, "spare = -store", "spare = BUG(5) + BUG(6) - store"),
    (FIXPOINT, "-(job.due + delay)", "BUG(7) - (job.due + delay)"),
    (EXPLANATION, "job.due + 1 - length", "job.due + 1 - BUG(8) - length"),
    (EXPLANATION, "+ SIZE] - 1", "+ SIZE] - 1 - BUG(9)"),
    (EXPLANATION, "variable, moment))", "variable, moment) - BUG(10))"),
    ("learning/conflict_analysis.py", "entry.implied):", "entry.implied) + BUG(11):"),
]
BUGS = range(1, 12)
BRAKE = "        if status.work > limit + 10**6: return PAUSED"
HUNT = """
from tests.cpmodels.proofs.test_recording import BUGS
from tests.oracles import OBJECTIVES
from tests.proofs import crowded_shop, is_valid, searched

for bug in BUGS:
    def plant(solver):
        solver.status["bug"] = bug
    rejected = false = 0
    for seed in range(30):
        instance, objective = crowded_shop(seed, 6, 4, 4), OBJECTIVES[seed % 5]
        if bug == 8:  # Only a count of tardy jobs comes that way.
            instance, objective = crowded_shop(seed, 8, 5, 4), "tardy-jobs"
        optimum = searched(instance, objective).bound
        certificate = searched(instance, objective, at_every_node=bug == 10, prepare=plant)
        if certificate is None:
            continue
        passes = is_valid(instance, certificate)
        assert certificate.bound <= optimum or not passes, (bug, seed)
        rejected, false = rejected + (not passes), false + (certificate.bound > optimum)
    print(bug, rejected, false, flush=True)
"""


@pytest.mark.slow
def test_an_off_by_one_in_the_engine_leaves_the_bound_true_or_gets_its_proof_rejected(tmp_path):
    """One copy of the engine holds every bug behind a switch, so that it is compiled once."""
    shutil.copytree(ROOT / "cpmodels", tmp_path / "cpmodels")
    switch = ("engine/store.py", "    cap=np.int64,", "    cap=np.int64, bug=np.int64,")
    # With some bugs the search learns the same thing for ever.
    brake = ("learning/search_loop.py", "while True:", "while True:\n" + BRAKE)
    for name, right, wrong in [brake, switch, *PLANTED]:
        source = (path := tmp_path / "cpmodels" / name).read_text("utf-8")
        assert source.count(right) == 1, right
        planted = re.sub(r"BUG\((\d+)\)", r"(1 if store.status[0].bug == \1 else 0)", wrong)
        path.write_text(source.replace(right, planted), "utf-8")
    settings = {"PYTHONPATH": str(ROOT), "JOBSHOP_CACHE": str(tmp_path / "cache")}
    said = subprocess.check_output(
        [sys.executable, "-c", HUNT], cwd=tmp_path, env=os.environ | settings, timeout=50
    )
    counts = [list(map(int, line.split())) for line in said.splitlines()]
    assert [bug for bug, rejected, _ in counts if rejected] == list(BUGS)
    assert any(false for *_, false in counts)


def instant_shop(seed):
    """Most operations have no length, so that setups decide orders against the routes."""
    rng = random.Random(seed)

    def operation():
        return Operation(
            [Option(rng.choice("ab"), rng.choice([0, 0, 0, 2]), rng.choice([0, 0, 3]))]
        )

    routes = [[operation() for _ in range(rng.randint(2, 3))] for _ in range(3)]
    return Instance([Job(str(j), route, rng.choice([0, 4]), 5) for j, route in enumerate(routes)])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_setups_for_no_work_are_proved_exactly(objective):
    against_the_routes = 0
    for seed in range(12):
        instance = instant_shop(seed)
        certificate = searched(instance, objective)
        best = solve(instance, objective, method="cpsat", workers=1, iterations=10**7)
        assert certificate.bound == best.value == best.bound, seed
        assert is_valid(instance, certificate), seed
        against_the_routes += best.value < brute_force(instance, objective)
    assert against_the_routes
