import numpy as np
import pytest

from jobshop.solver.compilation import kernel
from metaheuristics.core.graph import retime
from metaheuristics.memetic.min_max import Deliveries
from metaheuristics.search.critical_moves import list_moves
from metaheuristics.search.tabu import TabuSearch, search
from tests.metaheuristics.slow import (
    assert_consistent,
    is_acyclic,
    random_start,
    run_for,
    sequences_of,
)


@kernel
def moves_ending_at(graph, moves, last, random):
    return list_moves(graph, moves, last, random)


def loaded(seed, **shape):
    run = run_for(seed, "max-lateness", **shape)
    deliveries = Deliveries(run.shop, run.costs)
    tabu = TabuSearch(deliveries.graph(run.shop), run.rng())
    retime(tabu.graph, *random_start(run.shop, run.rng()))
    return run, deliveries, tabu


@pytest.mark.parametrize("unit", [1, 10**9])
@pytest.mark.parametrize("seed", range(20))
def test_heads_tails_and_order_survive_every_move(seed, unit):
    run, deliveries, tabu = loaded(seed, unit=unit, setups=unit == 1 and seed % 2)
    assert tabu.graph.end.itemsize == (4 if unit == 1 else 8)
    list(tabu.improve(run, 0, 0))
    for _ in range(25):
        search(tabu.graph, tabu.moves, tabu.memory, tabu.random, 1, 10**6, 0)
        assert_consistent(run.shop, tabu.graph, deliveries.times)
    assert run.value_of(tabu.best_plan()) == tabu.best_length - deliveries.shift


def slow_estimate(shop, graph, old, new, moved):
    """Heads and tails recomputed along the changed stretch only (Balas and Vazacopoulos)."""
    changed = [k for k, op in enumerate(new) if k >= len(old) or old[k] != op]
    first, last = (changed[0], changed[-1]) if len(old) == len(new) else (new.index(moved[0]),) * 2
    end = graph.end[new[first - 1]] if first else 0
    longest, previous = 0, graph.option[new[first - 1]] if first else None

    def setup(option):
        return shop.option_setup[option] + (
            shop.rules.changeover(previous, option) if shop.rules else 0
        )

    for op in new[first : last + 1]:
        option = moved[1] if op == moved[0] else graph.option[op]
        start = max(end + setup(option), graph.end[graph.job_predecessor[op]])
        end, previous = start + shop.option_length[option], option
        longest = max(longest, end + graph.tail[graph.job_successor[op]])
    rest = [graph.tail[op] + setup(graph.option[op]) for op in new[last + 1 :][:1]]
    return max(longest, end + sum(rest))


@pytest.mark.parametrize("changeovers", [False, True])
def test_every_listed_move_is_acyclic_and_estimated_as_by_the_slow_twin(changeovers):
    checked = 0
    for seed in range(80):
        run, _, tabu = loaded(seed, jobs=8, machines=3, setups=seed % 2, changeovers=changeovers)
        shop, graph, moves = run.shop, tabu.graph, tabu.moves
        before = sequences_of(shop, graph)
        last = shop.job_last[np.argmax(graph.end[shop.job_last])]
        for move in range(moves_ending_at(graph, moves, last, tabu.random)):
            op, after, option = moves.operation[move], moves.after[move], moves.option[move]
            sequences = [[other for other in ops if other != op] for ops in before]
            machine = shop.option_machine[option]
            target = sequences[machine]
            target.insert(target.index(after) + 1 if after in target else 0, op)
            assert is_acyclic(shop, sequences)
            expected = slow_estimate(shop, graph, before[machine], target, (op, option))
            assert moves.estimate[move] == expected
            checked += 1
    assert checked > 500
