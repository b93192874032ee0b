from collections import Counter

import numpy as np
import pytest

from hybrid import solve
from jobshop import InputError, Instance, Job, Operation, Option, read
from jobshop.solver.arrays import flatten
from jobshop.solver.objectives import objective_for
from jobshop.solver.plan import to_schedule
from jobshop.solver.randomness import random_state
from jobshop.solver.run import Run
from metaheuristics.lots.sublots import empty_sublots, plan_of, slot_counts
from metaheuristics.papers.batch_de.block_crossover import exchange_blocks, repair_for, take_block
from metaheuristics.papers.batch_de.chromosomes import (
    Chromosomes,
    makespan_of,
    random_genes,
    random_sizes,
)
from metaheuristics.papers.batch_de.differential import CrossoverRate, evolve_sizes, mutate
from metaheuristics.papers.batch_de.generation import DeGeneration, survivors
from metaheuristics.papers.batch_de.insertion import walk
from metaheuristics.papers.batch_de.method import METHOD, BatchDeParameters, evolve
from tests.lot_oracle import random_lot_shop
from validation.testing import assert_valid

NAMES = ["11", "12", "21", "22"]
FIGURE_2 = [13, 7, 10, 0, 10, 5, 4, 6, 7, 8]
FIGURE_3 = "11 21 21 11 12 21 22 12 12 22"
FIGURE_4_Q = "11 11 12 21 12 21 21 22 12 22"


def genes_of(text):
    return np.array([NAMES.index(name) for name in text.split()])


def text_of(genes):
    return " ".join(NAMES[gene] for gene in genes)


def table_1():
    """The paper gives only the quantities and the numbers of machines; the times are ours."""

    def on(machines):
        return Operation(tuple(Option(m, 1 + "abc".index(m), 2) for m in machines))

    first, second = (on("ab"), on("abc")), (on("abc"), on("bc"))
    jobs = Job("1", first, quantity=20), Job("2", second, quantity=15)
    return Instance(jobs, sublots="machines")


def prepared(instance, seed=0):
    shop, rng = flatten(instance), np.random.default_rng(seed)
    return shop, empty_sublots(shop, slot_counts(shop)), rng


def assert_in_route_order(shop, lots, genes):
    assert genes[np.argsort(shop.job_of[genes], kind="stable")].tolist() == lots.operation.tolist()


def assert_whole_lots(shop, lots, sizes):
    assert sizes.min() >= 0
    assert np.add.reduceat(sizes, lots.slot_first[:-1]).tolist() == [*shop.quantity[shop.job_of]]


def test_figures_2_and_3_decode_with_the_machine_that_finishes_first():
    _, lots, _ = prepared(table_1())
    assert makespan_of(lots, np.array(FIGURE_2), genes_of(FIGURE_3)) == 44
    # The text: the third gene is the second sublot of job 2's first operation, with 4 parts.
    assert (lots.order[2], lots.size[lots.order[2]]) == (6, 4)
    used = [slot for slot in lots.order if lots.size[slot]]
    assert "".join("abc"[m] for m in lots.option_machine[lots.option[used]]) == "abcaabcab"
    assert lots.start[used].tolist() == [2, 2, 2, 15, 24, 12, 16, 34, 26]


@pytest.mark.parametrize("seed", range(30))
def test_random_individuals_are_valid_schedules(seed):
    instance = random_lot_shop(seed, operations=9, machines=3, parts=20)
    shop, lots, rng = prepared(instance, seed)
    sizes, genes = random_sizes(shop, lots, rng), random_genes(shop, lots, rng)
    assert_whole_lots(shop, lots, sizes)
    assert_in_route_order(shop, lots, genes)
    makespan = makespan_of(lots, sizes, genes)
    schedule = to_schedule(instance, shop, plan_of(lots.table))
    assert assert_valid(instance, schedule, "makespan").value == makespan


@pytest.mark.parametrize(
    ("base", "plus", "minus", "share", "expected"),
    [
        ([10, 10], [12, 8], [10, 10], 1.0, [14, 6]),  # The factor stops at 2.
        ([10, 10], [12, 8], [10, 10], 0.5, [12, 8]),
        ([4, 6, 10], [0, 12, 8], [8, 8, 4], 1.0, [0, 8, 12]),  # Here at 1/2, where a size is 0.
        ([0, 20], [5, 15], [9, 11], 1.0, [0, 20]),
        ([1, 1, 1], [1, 1, 1], [0, 0, 3], 1.0, [2, 1, 0]),  # Rounding alone gives 2, 2, -1.
    ],
)
def test_mutation_keeps_the_sum_with_a_bounded_factor(base, plus, minus, share, expected):
    child = np.zeros(len(base), np.int64)
    mutate(np.array(base), np.array(plus), np.array(minus), 2.0, share, child)
    assert child.tolist() == expected


def test_the_crossover_rate_decides_how_many_operations_mutate():
    shop, lots, rng = prepared(read("zhao-speakers"))
    sizes = np.array([random_sizes(shop, lots, rng) for _ in range(4)])
    child, random, changed = sizes[0].copy(), random_state(rng), {0.0: [], 0.5: [], 1.0: []}
    for rate, counts in changed.items():
        for _ in range(50):
            evolve_sizes(lots, sizes, 0, rate, 2.0, random, child)
            assert_whole_lots(shop, lots, child)
            counts.append(len(set(lots.operation[child != sizes[0]])))
    assert max(changed[0.0]) == 1
    assert np.mean(changed[0.5]) == pytest.approx(np.mean(changed[1.0]) / 2, rel=0.15)


def test_the_crossover_rate_rises_as_diversity_falls():
    generations = [np.array([0, spread]) for spread in (1, 2, 2**0.5, 0)]
    adaptive, fixed = CrossoverRate(0.3, True), CrossoverRate(0.3, False)
    rates = [adaptive.next(fitness) for fitness in generations]
    assert rates == pytest.approx([0.3, 0.3, 0.3 * 2**0.5, 0.6])
    assert [fixed.next(fitness) for fitness in generations] == [0.3] * 4


def test_the_block_crossover_of_figures_4_to_6():
    _, lots, rng = prepared(table_1())
    random = random_state(rng)

    def children(parent, donor):
        for _ in range(100):
            child = genes_of(parent)
            take_block(lots, repair_for(lots), child, genes_of(donor), NAMES.index("12"), random)
            yield text_of(child)

    assert set(children(FIGURE_3, FIGURE_4_Q)) == {"11 21 21 11 12 12 21 22 12 22"}
    # The two missing genes may stand anywhere in the block before the 22.
    assert set(children(FIGURE_4_Q, FIGURE_3)) == {
        "11 11 12 21 21 21 22 12 12 22",
        "11 11 21 12 21 21 22 12 12 22",
        "11 11 21 21 12 21 22 12 12 22",
    }


@pytest.mark.parametrize("seed", range(20))
def test_repaired_children_keep_every_route(seed):
    shop, lots, rng = prepared(random_lot_shop(seed, operations=12, machines=3), seed)
    genes, random = np.array([random_genes(shop, lots, rng) for _ in range(4)]), random_state(rng)
    for _ in range(30):
        exchange_blocks(lots, repair_for(lots), genes, 0, 1, 2, random)
        assert_in_route_order(shop, lots, genes[2])
        assert_in_route_order(shop, lots, genes[3])
        genes[0], genes[1] = genes[2], random_genes(shop, lots, rng)


def test_selection_keeps_the_best_and_draws_by_the_inverse_makespan():
    random = random_state(np.random.default_rng(0))
    draws = [survivors(np.array([40, 10, 20, 5]), 3, 1, random) for _ in range(3500)]
    assert all(rows[0] == 3 and len(set(rows)) == 3 for rows in draws)
    seconds = Counter(rows[1] for rows in draws)
    assert seconds == pytest.approx({0: 500, 1: 2000, 2: 1000}, rel=0.15)


@pytest.mark.parametrize("step", [-1, 1])
@pytest.mark.parametrize("position", range(10))
def test_the_insertion_search_keeps_the_best_place_on_one_side(position, step):
    _, lots, _ = prepared(table_1())
    genes = genes_of(FIGURE_3)
    first = makespan_of(lots, np.array(FIGURE_2), genes)
    sublots = [(int(lots.operation[slot]), FIGURE_2[slot]) for slot in lots.order]
    moved, rest = sublots[position], sublots[:position] + sublots[position + 1 :]
    makespans = []
    for place in range(position + step, 10 if step > 0 else -1, step):
        trial = [*rest[:place], moved, *rest[place:]]
        passed = trial[place - step][0]
        if passed != moved[0] and passed // 2 == moved[0] // 2:
            break
        sizes = np.array([size for _, size in sorted(trial, key=lambda sublot: sublot[0])])
        makespans.append(makespan_of(lots, sizes, np.array([gene for gene, _ in trial])))

    one = Chromosomes(np.array([FIGURE_2]), np.array([genes]), np.array([first]))
    assert walk(lots, one, 0, np.array(FIGURE_2), genes, position, step, 99) == len(makespans)
    assert one.makespans[0] == min([first, *makespans])
    assert one.makespans[0] == makespan_of(lots, one.sizes[0], one.genes[0])


def test_the_switches_give_three_different_algorithms():
    instance, populations = read("zhao-p3"), set()
    for switches in ({}, {"local_search": False}, {"local_search": False, "adaptive": False}):
        run = Run(instance, objective_for(instance))
        generation = DeGeneration(run, 50)
        run.drive(evolve(generation, BatchDeParameters(generations=20, **switches)))
        assert generation.population.makespans[:50].min() == run.incumbent.value
        populations.add(generation.population.sizes.tobytes())
    assert len(populations) == 3


def test_a_counted_run_repeats_and_beats_whole_lots():
    first, second = (
        solve(read("zhao-p1"), method="batch-de", iterations=5000, workers=1) for _ in range(2)
    )
    assert first.schedule.operations == second.schedule.operations
    assert first.value < 141


def test_no_time_still_gives_a_schedule():
    assert solve(read("zhao-p1"), method="batch-de", time_limit=0).value >= 141


@pytest.mark.parametrize(
    "bad",
    [
        {"population": 2},
        {"population": 7},
        {"crossover_rate": 2},
        {"elite_share": -1},
        {"generations": -1},
    ],
)
def test_bad_parameters_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        METHOD.read_parameters(bad)
