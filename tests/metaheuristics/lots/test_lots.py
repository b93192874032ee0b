import random
from dataclasses import replace

import numpy as np
import pytest

from jobshop import Instance, Job, Operation, Option, Order, read
from jobshop.solver.arrays import flatten
from jobshop.solver.objectives import objective_for
from jobshop.solver.plan import Plan, to_schedule
from jobshop.solver.run import Run
from metaheuristics.lots.decoder import decode
from metaheuristics.lots.search import lot_search
from metaheuristics.lots.streaming import stream
from metaheuristics.lots.sublots import empty_sublots, plan_of, slot_counts, sublots_of
from tests.lot_oracle import lot_brute_force, random_lot_shop
from tests.oracles import OBJECTIVES
from validation import validate
from validation.testing import assert_valid


def awkward_shop(seed, most_parts=12):
    """Revisits, releases, and zero durations with and without setups."""
    rng = random.Random(seed)

    def operation():
        times = [0, 0, 1, 2, 3, 7]
        machines = rng.sample("abcd", rng.randint(1, 4))
        return Operation(tuple(Option(m, rng.choice(times), rng.choice(times)) for m in machines))

    jobs = [
        Job(
            str(number),
            tuple(operation() for _ in range(rng.randint(1, 4))),
            release=rng.choice([0, 0, 4]),
            quantity=rng.randint(1, most_parts),
        )
        for number in range(rng.randint(1, 4))
    ]
    return Instance(tuple(jobs), sublots=rng.choice([1, 2, 3, 5, "machines"]))


def random_sublots(shop, seed):
    """Random sizes and machines, in a list where a job's operations may mingle."""
    rng = random.Random(seed)
    lots = empty_sublots(shop, slot_counts(shop))
    for operation, job in enumerate(shop.job_of):
        slots = range(*lots.slot_first[operation : operation + 2])
        parts = int(shop.quantity[job])
        cuts = sorted(rng.randint(0, parts) for _ in slots[1:])
        lots.size[slots] = np.diff([0, *cuts, parts])
        options = range(*shop.option_first[operation : operation + 2])
        lots.option[slots] = [rng.choice(options) for _ in slots]
    spread = rng.choice([1, 1.3])
    steps = lots.operation - shop.job_first[shop.job_of[lots.operation]]
    lots.order[:] = np.argsort([step + spread * rng.random() for step in steps])
    lots.position[lots.order] = np.arange(len(lots.order))
    return lots


def slow_starts(shop, lots):
    """Each sublot's start, from every part's own time; None if parts are short."""
    finished = {operation: [] for operation in range(shop.operation_count)}
    machines, starts = {}, {}
    for slot in lots.order.tolist():
        operation, option, size = lots.operation[slot], lots.option[slot], lots.size[slot]
        if not size:
            continue
        job = shop.job_of[operation]
        is_first = operation == shop.job_first[job]
        arrivals = [shop.release[job]] * shop.quantity[job] if is_first else finished[operation - 1]
        needed = len(finished[operation]) + size
        if needed > len(arrivals):
            return None
        free, last = machines.get(shop.option_machine[option], (0, None))
        free += 0 if last == operation else shop.option_setup[option]
        starts[slot] = time = max(free, sorted(arrivals)[needed - 1])
        for _ in range(size):
            time += shop.option_duration[option]
            finished[operation].append(time)
        machines[shop.option_machine[option]] = time, operation
    return [starts[slot] for slot in sorted(starts)]


def searched(instance, objective=None, iterations=3000, seed=0, start=None, enough=None):
    run = Run(instance, objective_for(instance, objective), iterations=iterations, seed=seed)
    if start is not None:
        run.offer_plan(start, "start")
    for _ in lot_search(run, run.rng()):
        if run.should_stop() or run.in_user_units(run.incumbent.value) == enough:
            break
    report = assert_valid(instance, run.best_schedule(), run.objective.name)
    assert report.value == run.in_user_units(run.incumbent.value)
    return run


def test_the_decoder_matches_its_part_by_part_twin():
    refused = 0
    for seed in range(400):
        shop = flatten(awkward_shop(seed, most_parts=60))
        lots = random_sublots(shop, seed)
        expected = slow_starts(shop, lots)
        assert decode(lots, 0) == (expected is not None)
        refused += expected is None
        if expected is not None:
            assert plan_of(lots.table).starts.tolist() == expected
            kept = seed % len(lots.order)
            lots.start[lots.order[kept:]] = lots.end[lots.order[kept:]] = 999
            assert decode(lots, kept)
            assert plan_of(lots.table).starts.tolist() == expected
    assert 10 < refused < 200


@pytest.mark.parametrize("most_parts", [6, 10**9])
def test_the_validator_accepts_every_decoded_list(most_parts):
    for seed in range(100):
        instance = awkward_shop(seed, most_parts)
        shop = flatten(instance)
        lots = random_sublots(shop, seed)
        if decode(lots, 0):
            assert_valid(instance, to_schedule(instance, shop, plan_of(lots.table)))


def test_loading_and_streaming_a_plan_delay_no_job():
    for seed in range(200):
        shop = flatten(random_lot_shop(seed, operations=8, machines=3, parts=9))
        lots = random_sublots(shop, seed)
        if decode(lots, 0):
            again = sublots_of(shop, plan_of(lots.table))
            stream(shop, again)
            assert decode(again, 0)
            assert (again.completions <= lots.completions).all()
            assert (np.bincount(again.operation, again.size) == shop.quantity[shop.job_of]).all()


def flow_line(durations, quantity, sublots):
    route = tuple(Operation((Option(f"m{m}", time),)) for m, time in enumerate(durations))
    return Instance((Job("lot", route, quantity=quantity),), sublots=sublots)


@pytest.mark.parametrize(
    ("durations", "sizes"), [((1, 2), [10, 20, 40]), ((2, 1), [40, 20, 10]), ((3, 3), [23, 24, 23])]
)
def test_streamed_sizes_are_geometric(durations, sizes):
    shop = flatten(flow_line(durations, quantity=70, sublots=3))
    lots = sublots_of(shop, Plan(np.array([0, 500]), np.array([0, 1])))
    stream(shop, lots)
    assert lots.size.tolist() == [70, 0, 0, *sizes]


def test_a_warm_start_may_have_more_sublots_than_the_search_would_make():
    instance = flow_line((1, 1), quantity=100, sublots=100)
    one_by_one = Plan(np.arange(101), np.array([0] + [1] * 100), np.array([100] + [1] * 100))
    lots = sublots_of(flatten(instance), one_by_one)
    assert decode(lots, 0)
    assert lots.completions.tolist() == [101]
    assert searched(instance, start=one_by_one).incumbent.value == 101


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_the_optimum_of_a_tiny_shop(seed):
    instance = random_lot_shop(seed, parts=3 if seed % 4 == 3 else 2)
    objective = OBJECTIVES[seed % len(OBJECTIVES)]
    optimum = lot_brute_force(instance, objective)
    run = searched(instance, objective, iterations=100_000, enough=optimum)
    assert run.in_user_units(run.incumbent.value) == optimum


def test_the_search_lets_two_operations_of_a_job_take_turns_on_a_machine():
    # Only so can the slow last step begin before the first has ended.
    route = [
        Operation((Option(machine, time),)) for machine, time in (("a", 1), ("a", 1), ("b", 4))
    ]
    instance = Instance((Job("lot", tuple(route), quantity=3),), sublots=2)
    assert lot_brute_force(instance, "makespan") == 14
    assert searched(instance, iterations=100_000, enough=14).incumbent.value == 14


@pytest.mark.parametrize("seed", range(30))
def test_the_search_stays_valid_on_awkward_shops(seed):
    instance = awkward_shop(seed, most_parts=10 ** (1 + seed % 8))
    assert searched(instance, "weighted-flow-time", iterations=300).spent <= 300


def test_orders_are_costed_with_their_best_quotes():
    shop = read("zhao-p1")
    jobs = tuple(replace(job, order="ab"[number % 2]) for number, job in enumerate(shop.jobs))
    orders = (Order("a", 30, 70, 0.05), Order("b", 50, 60, 0.5))
    instance = replace(shop, jobs=jobs, orders=orders)
    first = searched(instance, iterations=1).incumbent.value
    assert searched(instance).incumbent.value < first


def test_a_counted_search_repeats_and_beats_the_published_makespan():
    instance = read("zhao-p3")
    first, second = (searched(instance, iterations=15_000, seed=3) for _ in range(2))
    assert first.best_schedule() == second.best_schedule()
    assert validate(instance, first.best_schedule()).value < 213
