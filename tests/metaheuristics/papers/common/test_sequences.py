import math

import numpy as np
import pytest

from jobshop import Run
from jobshop.generators import generate
from jobshop.solver.objectives import objective_for
from jobshop.solver.randomness import random_state
from metaheuristics.core.cooling import Cooling, cooling_between, metropolis, temperature_accepting
from metaheuristics.papers.common.sequence_annealing import SequenceAnnealer
from metaheuristics.papers.common.sequences import cross, decode, decode_active, mutate, sequence_of
from metaheuristics.papers.common.timetable import new_timetable
from tests.metaheuristics.slow import run_for
from tests.oracles import OBJECTIVES, brute_force, random_shop


def slow_starts(shop, sequence, fills_gaps):
    """Try every start in turn, on every machine."""
    busy, starts = {}, {}
    ready, upcoming = shop.release.tolist(), shop.job_first.tolist()
    for job in sequence:
        operation, fits = upcoming[job], []
        for option in range(shop.option_first[operation], shop.option_first[operation + 1]):
            blocks = busy.setdefault(shop.option_machine[option], [])
            setup, length = shop.option_setup[option], shop.option_length[option]
            start = max(ready[job], setup)
            while any(
                start - setup < end and (not fills_gaps or begin < start + length)
                for begin, end in blocks
            ):
                start += 1
            fits.append((start + length, option, start))
        ready[job], option, starts[operation] = min(fits)
        block = (starts[operation] - shop.option_setup[option], ready[job])
        busy[shop.option_machine[option]].append(block)
        upcoming[job] += 1
    return [starts[operation] for operation in sorted(starts)]


@pytest.mark.parametrize("decoder", [decode, decode_active])
def test_decoding_matches_the_slow_twin(decoder):
    for seed in range(60):
        shop, rng = run_for(seed).shop, np.random.default_rng(seed)
        if seed % 2:
            shop = shop._replace(option_setup=rng.integers(0, 4, len(shop.option_setup)))
        table = new_timetable(shop)
        for _ in range(2):
            sequence = rng.permutation(shop.job_of)
            decoder(shop, sequence, table)
            assert table.starts.tolist() == slow_starts(shop, sequence, decoder is decode_active)


def test_a_plans_sequence_decodes_to_the_plan():
    for seed in range(30):
        run = run_for(seed, flexible=False)
        table = new_timetable(run.shop)
        decode_active(run.shop, run.rng().permutation(run.shop.job_of), table)
        plan = table.plan()
        decode(run.shop, sequence_of(run.shop, plan), table)
        assert (table.starts <= plan.starts).all()


def test_crossover_keeps_some_jobs_in_place_and_the_rest_in_the_others_order():
    one, other = np.array([0, 1, 2, 0, 2, 1]), np.array([2, 2, 0, 1, 1, 0])
    child = np.empty_like(one)
    cross(one, other, child, np.array([True, False, False]))
    assert child.tolist() == [0, 2, 2, 0, 1, 1]


@pytest.mark.parametrize("by_insertion", [False, True])
def test_mutation_changes_only_the_places_that_it_names(by_insertion):
    random, changed = random_state(np.random.default_rng(0)), set()
    for _ in range(100):
        sequence = np.arange(6)
        first, last = mutate(sequence, by_insertion, random)
        moved = np.flatnonzero(sequence != np.arange(6))
        assert sorted(sequence) == list(range(6))
        assert first == last or (moved[0], moved[-1]) == (first, last)
        changed.add(len(moved))
    assert changed == ({0, 2, 3, 4, 5, 6} if by_insertion else {0, 2})


def test_the_metropolis_test_accepts_as_often_as_asked():
    rng, temperature = np.random.default_rng(0), temperature_accepting(7, 0.8)
    share = np.mean([metropolis(7, temperature, rng) for _ in range(4000)])
    assert share == pytest.approx(0.8, abs=0.03)
    assert metropolis(0, 0.0, rng)
    assert not metropolis(1, 0.0, rng)


def test_a_cooling_ends_cold():
    cooling = cooling_between(8, 0.5, 40)
    assert math.isclose(cooling.hot * cooling.ratio**cooling.moves, 0.5)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_annealing_finds_the_optimum_of_tiny_shops(objective):
    for seed in range(6):
        instance = random_shop(seed, flexible=False)
        run = Run(instance, objective_for(instance, objective), iterations=10**9, seed=seed)
        annealer = SequenceAnnealer(run, run.rng())
        annealer.load(run.rng().permutation(run.shop.job_of))
        list(annealer.improve(cooling_between(3 * annealer.typical_rise(), 0.3, 5000), "test"))
        assert annealer.best_cost == run.incumbent.value == brute_force(instance, objective)


def test_most_moves_reverse_one_tight_pair_and_nothing_else():
    def precedes(shop, table):
        same_machine = shop.option_machine[:, None] == shop.option_machine
        return same_machine & (table.starts[:, None] < table.starts)

    instance = generate("random", 8, 8, seed=1)
    run = Run(instance, objective_for(instance), iterations=10**9)
    shop, rng, tight = run.shop, run.rng(), 0
    annealer, before, after = SequenceAnnealer(run, rng), new_timetable(shop), new_timetable(shop)
    for _ in range(200):
        sequence = rng.permutation(shop.job_of)
        decode(shop, sequence, before)
        annealer.load(sequence)
        list(annealer.improve(Cooling(1e9, 1.0, 1), "test"))
        decode(shop, annealer._state.sequence, after)
        pairs = np.argwhere(precedes(shop, before) & ~precedes(shop, after))
        tight += len(pairs) == 1 and before.ends[pairs[0, 0]] == before.starts[pairs[0, 1]]
    assert tight >= 165
