"""Chiang and Fu's method, part by part. The decoder's twin ticks a clock."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from hybrid import solve
from jobshop import InputError, Instance, Run
from jobshop.generators import generate
from jobshop.solver.objectives import objective_for
from metaheuristics.dispatching.rule_choice import rule_for
from metaheuristics.papers.rule_memetic import level_up, method
from metaheuristics.papers.rule_memetic.level_up import Genome, LevelSearch, new_genome
from metaheuristics.papers.rule_memetic.reproduction import (
    Reproduction,
    fitness,
    survivors,
    worst_places,
)
from metaheuristics.papers.rule_memetic.walk import Walk, relative_loss
from tests.oracles import OBJECTIVES, brute_force, random_shop

RULES = ["ecr", "mdd", "spt", "slack"]
METHODS = ["rule-memetic", "hill-climb", "anneal"]


def new_run(instance, objective="tardy-jobs", **limits):
    return Run(instance, objective_for(instance, objective), **limits)


def decoded(instance, levels, rule="spt", objective="tardy-jobs", seed=0):
    run = new_run(instance, objective, seed=seed)
    evaluator = LevelSearch(run, rule_for(run, rule), run.rng())
    genome = new_genome(np.array(levels, dtype=np.int64))
    list(evaluator.decode(genome))
    return genome, evaluator


def slow_priority(rule, job, others, now):
    """A job is (its operation's length, its remaining work, its due date)."""
    p, r, d = job
    if rule != "ecr":
        return {"spt": p, "mdd": max(d, now + r), "slack": d - now - r}[rule]
    if now + r > d:
        return 1000 + p
    terms = [(r - p, d - now - p), *((r_j, d_j - now - p) for _, r_j, d_j in others)]
    return sum(2 if work > time else work and Fraction(work, time) ** 2 for work, time in terms)


def slow_starts(instance, levels, rule):
    jobs = instance.jobs
    routes = [[(o.options[0].machine, o.options[0].duration) for o in j.operations] for j in jobs]
    steps = [(j, k) for j, route in enumerate(routes) for k in range(len(route))]
    level, starts = dict(zip(steps, levels, strict=True)), {}
    done, running, now = [0] * len(jobs), {}, 0

    def facts(j, k):
        due = 10**4 if jobs[j].due is None else jobs[j].due
        return routes[j][k][1], sum(length for _, length in routes[j][k:]), due

    def finished():
        return [m for m, step in running.items() if starts[step] + facts(*step)[0] == now]

    while done != [len(route) for route in routes]:
        for machine in finished():
            done[running.pop(machine)[0]] += 1
        for machine in instance.machines:
            here = [
                (j, k)
                for j, k in steps
                if k == done[j] and routes[j][k][0] == machine and jobs[j].release <= now
            ]
            top = [step for step in here if level[step] == max(map(level.get, here))]
            if top and running.get(machine) not in top:
                values = [
                    slow_priority(rule, facts(*s), [facts(*o) for o in top if o != s], now)
                    for s in top
                ]
                running[machine] = top[values.index(min(values))]
                starts[running[machine]] = now
        now += not finished()
    return [starts[step] for step in steps]


def with_every_due_date(instance):
    routes = [
        [(o.options[0].machine, o.options[0].duration) for o in job.operations]
        for job in instance.jobs
    ]
    dues = [25 if job.due is None else 2 * job.due for job in instance.jobs]
    return Instance.from_lists(routes, due_dates=dues, releases=[j.release for j in instance.jobs])


@pytest.mark.parametrize("rule", RULES)
def test_the_decoder_agrees_with_its_slow_twin(rule):
    for seed in range(60):
        shop = with_every_due_date(random_shop(seed, jobs=7, steps=4, flexible=False))
        levels = np.random.default_rng(seed).integers(
            -(seed % 2), 1 + seed % 3, shop.operation_count
        )
        assert decoded(shop, levels, rule)[0].starts.tolist() == slow_starts(shop, levels, rule)


def test_a_decoding_can_pause_at_any_event(monkeypatch):
    shop = generate("chiang-fu", 20, 20)
    levels = np.random.default_rng(0).integers(2, size=400)
    whole, evaluator = decoded(shop, levels, "ecr")
    monkeypatch.setattr(level_up, "_SLICE", 100)
    in_pieces = new_genome(levels)
    assert len(list(evaluator.decode(in_pieces))) > 100
    assert (in_pieces.starts == whole.starts).all()


def test_the_rule_ranks_only_the_highest_level_as_in_figures_5_and_6():
    shop = Instance.from_lists([[(0, 2)], [(0, 3)], [(0, 1)]], due_dates=[9, 9, 9])
    assert decoded(shop, [0, 0, 0])[0].starts.tolist() == [1, 3, 0]
    assert decoded(shop, [1, 1, 0])[0].starts.tolist() == [0, 2, 5]
    assert decoded(shop, [1, 1, 2])[0].starts.tolist() == [1, 3, 0]


def test_only_virtual_preemption_lets_a_machine_wait_for_an_urgent_job():
    shop = Instance.from_lists([[(0, 10)], [(1, 2), (0, 1)]], due_dates=[20, 3])
    assert decoded(shop, [1, 0, 1])[0].starts.tolist() == [0, 0, 10]
    genome, _ = decoded(shop, [0, 0, 1])
    assert genome.starts.tolist() == [3, 0, 2]
    assert solve(shop, method="rule-memetic", iterations=100).value == 0


def test_ecr_spares_the_job_that_would_be_made_late():
    shop = Instance.from_lists([[(0, 1)], [(0, 5)], [(0, 2)]], due_dates=[8, 5, 1])
    assert decoded(shop, [0, 0, 0], "ecr")[0].starts.tolist() == [5, 0, 6]


def scored(*scores):
    return [Genome(None, None, np.array(score, dtype=float)) for score in scores]


def test_fitness_weighs_two_scaled_measures():
    assert fitness(scored((2, 10), (4, 30), (3, 50)), (3, 1)).tolist() == [4, 0.5, 1.5]
    assert fitness(scored((2, 10), (2, 30)), (3, 1)).tolist() == [1, 0]


def test_survivors_must_differ_unless_all_four_are_alike():
    family = scored((3, 1), (2, 9), (2, 9), (4, 0))
    assert [genome.score for genome in survivors(family)] == [(2, 9), (3, 1)]
    first, second = survivors(scored(*[(2, 9)] * 4))
    assert first is not second
    assert (worst_places(family, 2), worst_places(family, 0)) == ([0, 3], [])


def test_breeding():
    shop = new_run(generate("chiang-fu", 6, 5)).shop
    operators = Reproduction(shop, np.random.default_rng(0), "two-point", mutation_rate=0.2)
    assert set(operators.immigrant().levels) == {0, 1}
    assert {operators.parents(np.array([0, 1.0, 0, 3])) for _ in range(99)} == {(1, 3), (3, 1)}
    plain = operators.plain()
    children = [child.levels for _ in range(500) for child in operators.children(plain, plain)]
    mutants = [levels for levels in children if levels.any()]
    assert 160 < len(mutants) < 240
    assert all(sorted(shop.option_machine[levels != 0]) == [*range(5)] for levels in mutants)
    assert set(np.concatenate(mutants)) == {-1, 0, 1}
    assert np.abs(mutants).sum(axis=0).all()


def test_level_up_raises_only_what_waited_in_tardy_jobs_as_in_figure_9():
    shop = Instance.from_lists([[(0, 1)], [(0, 2)], [(0, 3), (1, 1)]], due_dates=[9, 9, 4])
    genome, evaluator = decoded(shop, [0] * 4)
    for chances in ((0, 1), (1, 0)):
        list(evaluator.level_up(genome, 5, *chances))
        assert (genome.score, genome.levels.any()) == ((1, 3), False)
    list(evaluator.level_up(genome, 5, 1, 1))
    assert (genome.score, genome.levels.tolist()) == ((0, 0), [0, 0, 1, 0])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_local_search_improves_and_leaves_levels_that_decode_to_its_schedule(objective):
    shop = generate("chiang-fu", 15, 8)
    genome, evaluator = decoded(shop, [0] * 120, "slack", objective)
    before = genome.score
    list(evaluator.level_up(genome, 30, 0.5, 0.5))
    assert genome.score < before
    assert genome.starts.tolist() == slow_starts(shop, genome.levels, "slack")


def test_a_generation_follows_the_papers_steps(monkeypatch):
    calls, level_up_itself = [], LevelSearch.level_up

    def recorded(evaluator, genome, neighbours, job_chance, operation_chance):
        calls.append((genome, neighbours, job_chance, genome.levels.any()))
        return level_up_itself(evaluator, genome, neighbours, job_chance, operation_chance)

    monkeypatch.setattr(LevelSearch, "level_up", recorded)
    run = new_run(generate("chiang-fu", 15, 8))
    list(method.evolve(run, method.MemeticParameters(generations=3)))
    assert [call[1] for call in calls] == [0] * 20 + ([0] * (16 + 4) + [10] * 20) * 3
    assert [call[3] for call in calls[:20]] == [False] + [True] * 19
    searches = Counter()
    for genome, neighbours, job_chance, _ in calls:
        if neighbours:
            searches[id(genome)] += 1
            assert job_chance == 0.5 / searches[id(genome)]
    assert max(searches.values()) == 3


def total(name, shops, iterations=5000, **params):
    terms = {"method": name, "iterations": iterations, "workers": 1, "params": params}
    return sum(solve(shop, "tardy-jobs", **terms).value for shop in shops)


@pytest.fixture(scope="module")
def shops():
    return [generate("chiang-fu", 20, 10, seed) for seed in range(3)]


def test_the_search_does_worse_without_its_local_search(shops):
    settings = {"iterations": 10**6, "generations": 5, "rule": "spt"}
    assert total("rule-memetic", shops, **settings) < total(
        "rule-memetic", shops, neighbours=0, **settings
    )


def test_the_search_beats_each_of_its_rules(shops):
    alone = {rule: total("rule", shops, rule=rule) for rule in RULES}
    assert total("rule-memetic", shops) < min(alone.values())
    for rule in RULES:
        assert total("rule-memetic", shops, iterations=0, rule=rule) == alone[rule]
        assert total("rule-memetic", shops, rule=rule) < alone[rule]


@pytest.mark.parametrize("name", METHODS[1:])
@pytest.mark.parametrize(("rule", "move"), [("spt", "swap"), ("random", "insertion")])
def test_the_baselines_improve_on_their_start(shops, name, rule, move):
    start = total(name, shops[:1], iterations=0, rule=rule)
    assert total(name, shops[:1], iterations=20_000, rule=rule, move=move) < start


def test_the_annealers_loss_is_relative():
    assert relative_loss((4.0, 50.0), (12.0, 10.0), 20) == 0.5
    assert relative_loss((4.0, 50.0), (4.0, 60.0), 20) == 0.2
    assert relative_loss((-200.0, 0.0), (-190.0, 0.0), 0) == 0.05


def test_only_a_warm_walk_goes_uphill_and_a_cold_one_gets_stuck(shops):
    walk = Walk(new_run(shops[0]), "mdd", "swap", "test")
    walk.restart()
    assert not walk.step(patience=20)
    stuck_at = walk.score
    assert walk.step()
    assert walk.score <= stuck_at
    walk.step(temperature=10.0)
    assert walk.score > stuck_at


@pytest.mark.parametrize("name", METHODS)
def test_tiny_shops_are_solved_under_every_objective(name):
    params = {"rule": "random"} if name == "hill-climb" else {}
    for seed in range(10):
        shop, objective = random_shop(seed, flexible=False), OBJECTIVES[seed % 5]
        result = solve(shop, objective, method=name, iterations=3000, workers=1, params=params)
        assert result.value == brute_force(shop, objective)


@pytest.mark.parametrize("name", METHODS)
def test_runs_repeat_and_count_tardy_jobs_by_default(shops, name):
    first, second = (solve(shops[1], method=name, iterations=2000, workers=1) for _ in range(2))
    assert first.schedule.operations == second.schedule.operations
    assert (first.objective, first.iterations) == ("tardy-jobs", 2000)
    assert solve(shops[1], method=name, time_limit=0).report.valid


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("rule-memetic", "rule", "random"),
        ("rule-memetic", "population", 1),
        ("rule-memetic", "offspring", 3),
        ("rule-memetic", "immigrants", 20),
        ("rule-memetic", "job_chance", 2),
        ("hill-climb", "neighbours", 0),
        ("anneal", "move", "shift"),
        ("anneal", "final_temperature", 1),
    ],
)
def test_bad_parameters_are_named(shops, name, key, value):
    with pytest.raises(InputError, match=key):
        solve(shops[0], method=name, params={key: value})


@pytest.mark.parametrize(("jobs", "machines"), [(20, 20), (60, 20)])
def test_the_generator_tunes_due_dates_to_ecr_which_then_leads_as_in_table_4(jobs, machines):
    shops = [generate("chiang-fu", jobs, machines, seed) for seed in range(4)]
    zeros = [0] * jobs * machines
    tardy = {rule: [decoded(s, zeros, rule)[0].score[0] for s in shops] for rule in RULES}
    assert all(jobs / 5 <= count <= jobs / 4 for count in tardy["ecr"])
    assert all(sum(tardy["ecr"]) < sum(tardy[rule]) for rule in RULES[1:])
