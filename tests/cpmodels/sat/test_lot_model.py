import random
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from ortools.sat.python import cp_model

from cpmodels.bounds.overlap import overlap_of
from cpmodels.sat import cpsat
from cpmodels.sat.cost_models import build_model
from cpmodels.sat.cpsat import cpsat_turn
from cpmodels.sat.left_shift import earliest_plan, left_shifted
from cpmodels.sat.lots import slots
from cpmodels.sat.lots.alone import solved_overlap
from cpmodels.sat.lots.building import build_lot_model, build_relaxation
from cpmodels.sat.settings import settings_for
from hybrid import solve
from hybrid.solving import new_run
from jobshop import Instance, Job, Operation, Option, Order, Schedule, ScheduledOperation, read
from jobshop.solver.plan import to_plan
from tests.lot_oracle import best_completions, lot_brute_force, quick_lot_shops
from tests.oracles import OBJECTIVES
from validation import validate
from validation.graph.verdict import graph_verdict


def job(name, *steps, **more):
    """A step is one (machine, duration, setup), or a list of them."""
    lists = [step if isinstance(step, list) else [step] for step in steps]
    return Job(name, [Operation([Option(*option) for option in step]) for step in lists], **more)


def started(instance, objective=None):
    run = new_run(instance, objective, 600, workers=1)
    shop = run.shop
    plan = earliest_plan(shop, np.arange(shop.operation_count), shop.option_first[1:] - 1)
    run.offer_plan(plan, "test")
    return run


def optimum_of(model, **settings):
    solver = cp_model.CpSolver()
    for name, value in {"num_workers": 1, "catch_sigint_signal": False, **settings}.items():
        setattr(solver.parameters, name, value)
    status = solver.solve(model.cp)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return round(solver.objective_value) if status == cp_model.OPTIMAL else None


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cpsat_equals_brute_force_and_its_hints_are_feasible(objective):
    for number, instance in enumerate(quick_lot_shops()):
        run = started(instance, objective) if number % 3 else new_run(instance, objective, 600)
        floor = run.bound.value
        cpsat_turn(run, 600, 1, aim=["proof", "schedule"][number % 2])
        optimum = lot_brute_force(instance, objective)
        assert run.in_user_units(run.bound.value) == optimum, number
        assert validate(instance, run.best_schedule(), objective).value == optimum, number
        build = build_lot_model if run.shop.has_sublots else build_model
        model = build(run.shop, run.costs, run.incumbent.plan, floor)
        assert len(set(model.cp.proto.solution_hint.vars)) == len(model.cp.proto.variables)
        assert optimum_of(model, fix_variables_to_their_hinted_value=True) == run.bound.value
        if run.shop.has_sublots:
            overlap = solved_overlap(run.shop, run.costs, floor, lambda: False)
            relaxation = build_relaxation(run.shop, run.costs, None, floor, overlap)
            assert optimum_of(relaxation) <= run.bound.value


def schedule_full_of_ties(rng):
    """A shop whose times are all 0 or 1, and a schedule for it that may well be invalid."""
    jobs, rows = [], []
    for name, steps in (("a", 2), ("b", 1)):
        route = [
            [(m, rng.choice([0, 0, 1]), rng.randint(0, 1)) for m in "xy"] for _ in range(steps)
        ]
        jobs.append(job(name, *route, quantity=3))
        for step in range(steps):
            for size in rng.choice([[3], [1, 2], [2, 1], [1, 1, 1]]):
                start = rng.randint(1, 3) + step
                rows.append(ScheduledOperation(name, step, start, rng.choice("xy"), quantity=size))
    return Instance(jobs, sublots=3), Schedule(rows)


def test_the_model_holds_exactly_the_schedules_that_the_validator_accepts():
    rng, verdicts = random.Random(0), []
    while verdicts.count(True) < 60:
        instance, schedule = schedule_full_of_ties(rng)
        faults = graph_verdict(instance, schedule, ["makespan"]).violations
        if len(faults) > 1 or (faults and verdicts.count(False) > verdicts.count(True)):
            continue
        run = new_run(instance, None, 600)
        plan = to_plan(instance, run.shop, schedule)
        if plan.ends(run.shop).max() > run.shop.horizon:
            continue
        model = build_lot_model(run.shop, run.costs, None, 0)
        for own, planned in zip(
            model.slots, slots.planned_slots(run.shop, run.shop.max_sublots, plan), strict=True
        ):
            for slot, sublot in zip(own, planned, strict=True):
                model.cp.add(slot.start == sublot.start)
                for option, parts in slot.parts.items():
                    model.cp.add(parts == sublot.size * (option == sublot.option))
        verdicts.append(optimum_of(model) is not None)
        assert verdicts[-1] == (not faults), (instance.jobs, schedule.operations)
        if not faults:
            run.offer_plan(left_shifted(run.shop, plan), "test")
            assert not graph_verdict(instance, run.best_schedule(), ["makespan"]).violations
    assert verdicts.count(False) > 30


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_hybrid_equals_brute_force(objective):
    for instance in quick_lot_shops()[::6]:
        result = solve(instance, objective, workers=1, time_limit=60)
        assert result.value == result.bound == lot_brute_force(instance, objective)


@pytest.mark.parametrize("method", ["cpsat", "hybrid"])
def test_orders_with_sublots_equal_brute_force(method):
    for shop in quick_lot_shops()[:6]:
        jobs = [replace(job, due=None, order="o") for job in shop.jobs]
        instance = replace(shop, jobs=jobs, orders=[Order("o", 3, 12, Decimal("0.5"))])
        optimum = min(
            len(jobs) * Decimal("0.5") * (quote - 3) ** 2
            + sum(job.weight * max(0, end - quote) for job, end in zip(jobs, ends, strict=True))
            for ends in best_completions(shop)
            for quote in range(3, 13)
        )
        result = solve(instance, method=method, workers=1, time_limit=60)
        assert result.value == result.bound == optimum


@pytest.mark.parametrize(
    ("jobs", "sublots", "makespan"),
    [
        # The setup of b runs while a works.
        ([job("j", ("a", 3, 1), ("b", 2, 4))], 1, 6),
        # b takes 3 parts at 6 and 1 at 9, and stays set up while it waits.
        ([job("j", ("a", 2), ("b", 1, 3), quantity=4)], 2, 10),
        # a and b have made 3 parts by 2 and all 6 by 4.
        ([job("j", [("a", 1), ("b", 2)], ("c", 1), quantity=6)], 2, 8),
        # Sizes of 1 and 2 million, with no more variables than for 3 parts.
        ([job("j", ("a", 1), ("b", 2), quantity=3 * 10**6)], 2, 7 * 10**6),
        # z has to touch b at 3, between j's sublots. That would cost a second setup, but for z
        # the makespan would be 5.
        (
            [
                job("j", ("a", 1), ("b", 1, 1), quantity=4),
                job("z", ("c", 3), ("b", 0), ("c", 2)),
            ],
            4,
            6,
        ),
        # Both operations are at 5, the second one first with its setup.
        ([job("j", ("a", 0), ("a", 0, 5), release=5)], 1, 5),
        ([job("j", ("a", 0), ("a", 0, 5), release=5, quantity=2)], 2, 5),
    ],
)
def test_cases_solvable_by_hand(jobs, sublots, makespan):
    result = solve(Instance(jobs, sublots=sublots), method="cpsat", workers=1, time_limit=60)
    assert (result.value, result.bound) == (makespan, makespan)


@pytest.mark.parametrize(("name", "optimum"), [("p1", 141), ("p2", 345), ("p3", 242)])
def test_the_optima_without_splitting_are_proved(name, optimum):
    result = solve(read(f"zhao-{name}").with_sublots(1), method="cpsat", workers=1, time_limit=120)
    assert (result.value, result.status) == (optimum, "optimal")


# Table 5 of Zhao et al. (2010), job by job, without its empty sublots.
SIZES = {
    "p1": "1 7, 5 3, 3 1 4, 3 5, 2 2 4, 4 4, 5 3, 1 7, 2 3 3, 1 2 5, 2 3 3, 1 6 1",
    "p2": "6 9 5, 3 8 9, 9 6 5, 4 3 13, 2 4 14, 7 5 8, 11 9, 4 9 7, 4 10 6, 13 4 3, 3 3 14, 7 10 3",
}


@pytest.mark.parametrize(("name", "optimum"), [("p1", 85), ("p2", 183)])
def test_the_papers_sizes_give_the_papers_makespan(name, optimum):
    run = new_run(read(f"zhao-{name}"), None, 600)
    model = build_lot_model(run.shop, run.costs, None, 0)
    for own, sizes in zip(model.slots, SIZES[name].split(","), strict=True):
        for slot, size in zip(own, sizes.split(), strict=False):
            model.cp.add(slot.size == int(size))
    assert optimum_of(model, **settings_for(run, 1, "schedule")) == optimum


def test_a_model_with_too_few_slots_proves_nothing(monkeypatch):
    """With 2 slots the best is 15, and the optimum is 11."""
    monkeypatch.setattr(slots, "LARGEST_MODEL", 8)
    run = started(Instance([job("j", ("a", 1), ("b", 1), quantity=10)], sublots=10))
    cpsat_turn(run, 600, 1, aim="schedule")
    assert (run.incumbent.value, run.bound.value) == (15, 0)
    cpsat_turn(run, 600, 1, aim="bound")
    assert (run.bound.value, run.bound.source) == (11, cpsat.RELAXATION)


def test_a_job_solved_alone_beats_its_quick_bound():
    """The best sizes are 100 and 200."""
    run = new_run(Instance([job("j", ("a", 1), ("b", 2), quantity=300)], sublots=2), None, 600)
    solved = solved_overlap(run.shop, run.costs, 0, lambda: False)
    assert overlap_of(run.shop).end[-1] < solved.end[-1] == 700


def test_the_child_process_solves_sublots(monkeypatch):
    monkeypatch.setattr(cpsat, "LARGEST_IN_PROCESS", 0)
    run = started(Instance([job("j", ("a", 2), ("b", 1, 3), quantity=4)], sublots=2))
    cpsat_turn(run, 600, 1, aim="schedule")
    assert run.incumbent.value == run.bound.value == 10


def test_times_too_large_for_the_model_still_give_a_schedule():
    steps = [(machine, 10**12) for machine in range(20)]
    instance = Instance([job("j", *steps, quantity=400)], sublots=10)
    result = solve(instance, method="cpsat", workers=1, time_limit=5)
    assert result.bound == (400 + 19 * 40) * 10**12 < result.value
