import math
import random
from collections import Counter

import numpy as np
import pytest

from hybrid import solve
from hybrid.solving import new_run
from jobshop import InputError, Instance, read
from jobshop.errors import UnsupportedError
from jobshop.generators import generate
from jobshop.solver.randomness import random_state
from metaheuristics.papers.common.generation import Generation
from metaheuristics.papers.common.giffler_thompson import SHORTLIST
from metaheuristics.papers.pmbga import method, pso_sa, rbga
from metaheuristics.papers.pmbga.decoder import RULE_NAMES, try_perturbations
from metaheuristics.papers.pmbga.rule_strings import RuleStringParameters, RuleStrings, gene_numbers
from tests.metaheuristics.slow import finish
from tests.oracles import OBJECTIVES, brute_force, random_shop, value_of

METHODS = ["pmbga", "rbga", "pso-sa"]


def strings_of(instance, objective="weighted-tardiness"):
    run = new_run(instance, objective, None, 10**9, 1)
    return run, RuleStrings(run, RuleStringParameters(), "test")


def dated_shop(seed, jobs=6, machines=4):
    return generate("random", jobs, machines, seed).with_due_dates(1.3)


def slow_order(instance, genes, times=None):
    """Section 4.2, step by step. Gives the (job, step) pairs as they are scheduled."""
    jobs = instance.jobs
    routes = [[instance.machines.index(o.options[0].machine) for o in j.operations] for j in jobs]
    times = times or [[o.options[0].duration for o in job.operations] for job in jobs]
    loads = Counter(machine for route in routes for machine in route)
    decisions = sorted((turn, machine) for machine in loads for turn in range(loads[machine]))
    rule_at = {decision: RULE_NAMES[gene] for decision, gene in zip(decisions, genes, strict=True)}
    done, ready = [0] * len(jobs), [job.release for job in jobs]
    free, turns, order = Counter(), Counter(), []

    def start(j):
        return max(ready[j], free[routes[j][done[j]]])

    def end(j):
        return start(j) + times[j][done[j]]

    def index(j, rule, conflict):
        p, later = times[j][done[j]], sum(times[j][done[j] + 1 :])
        due, weight = float(jobs[j].due), float(jobs[j].weight)
        if rule == "atc":
            mean = sum(times[k][done[k]] for k in conflict) / len(conflict)
            return -weight / p * math.exp(-max(0, due - start(j) - p - 1.4 * later) / (2 * mean))
        return {
            "spt": p,
            "lpt": -p,
            "wspt": -weight / max(p, 1e-9),
            "srpt": p + later,
            "lrpt": -p - later,
            "edd": due,
            "odd": due * sum(times[j][: done[j] + 1]) / (sum(times[j]) or 1),
        }[rule]

    while waiting := [j for j in range(len(jobs)) if done[j] < len(routes[j])]:
        time, machine = min((end(j), routes[j][done[j]]) for j in waiting)
        here = [j for j in waiting if routes[j][done[j]] == machine]
        conflict = [j for j in here if start(j) < time or end(j) == time]
        j = min(conflict, key=lambda j: index(j, rule_at[turns[machine], machine], conflict))
        order.append((j, done[j]))
        ready[j] = free[machine] = end(j)
        done[j] += 1
        turns[machine] += 1
    return order


def slow_value(instance, order):
    ready, free = [job.release for job in instance.jobs], Counter()
    for job, step in order:
        (option,) = instance.jobs[job].operations[step].options
        ready[job] = free[option.machine] = max(ready[job], free[option.machine]) + option.duration
    return value_of(instance, "weighted-tardiness", ready)


def assert_decodes_like_the_twin(instance, genes):
    _, strings = strings_of(instance)
    (value,) = finish(strings.evaluated(np.array([genes]))).values
    order = slow_order(instance, genes)
    assert strings.scorer.scoring.sequence.tolist() == [job for job, _ in order]
    assert value == slow_value(instance, order)


@pytest.mark.parametrize("rule", range(len(RULE_NAMES)), ids=RULE_NAMES)
def test_each_rule_decodes_like_the_slow_twin_and_the_rule_method(rule):
    for seed in range(3):
        instance = dated_shop(seed, 8, 5)
        assert_decodes_like_the_twin(instance, [rule] * 40)
    params = {"rule": RULE_NAMES[rule], "scheme": "active"}
    alone = solve(instance, method="rule", params=params).value
    assert alone == slow_value(instance, slow_order(instance, [rule] * 40))


def test_mixed_strings_decode_like_the_slow_twin():
    for seed in range(30):
        genes = random.Random(seed).choices(range(8), k=24)
        assert_decodes_like_the_twin(dated_shop(seed), genes)


def test_releases_revisits_and_zero_durations_decode_like_the_slow_twin():
    for seed in range(100):
        instance = random_shop(seed, jobs=6, steps=5, flexible=False).with_due_dates(1.2)
        # The twin's plain form of ATC would divide by zero.
        genes = random.Random(seed).choices(range(1, 8), k=instance.operation_count)
        assert_decodes_like_the_twin(instance, genes)


def test_the_chain_runs_across_the_machines_and_then_on_to_their_next_decisions():
    run, _ = strings_of(Instance.from_lists([[(0, 1), (1, 1), (0, 1)], [(2, 1), (0, 1)]]), None)
    assert gene_numbers(run.shop).tolist() == [0, 3, 4, 1, 2]


def test_the_founders_hold_each_rule_alone():
    _, strings = strings_of(dated_shop(0))
    genes = finish(strings.initialise(np.random.default_rng(0))).genes
    assert [set(row) for row in genes[:8].tolist()] == [{rule} for rule in range(8)]
    assert set(genes[8:].ravel().tolist()) == set(range(8))


def test_perturbed_times_choose_the_order_and_true_times_value_it():
    factors, state = method.normal_factors(0.2), random_state(np.random.default_rng(0))
    for seed in range(20):
        instance = dated_shop(seed)
        run, strings = strings_of(instance)
        genes = np.random.default_rng(seed).integers(8, size=24)
        value, used = try_perturbations(*strings.buffers, genes, factors, 5, 2**60, state)
        times = strings.buffers[2].length
        assert used == 1
        assert (times != run.shop.option_length).all()
        order = slow_order(instance, genes, times.reshape(6, 4).tolist())
        assert value == slow_value(instance, order)


def test_perturbations_are_normal_and_positive():
    factors = method.normal_factors(0.2)
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.2), abs=1e-3)
    assert np.mean(abs(factors - 1) < 0.2) == pytest.approx(0.683, abs=2e-3)
    assert method.normal_factors(3).min() > 0


def test_the_local_search_improves_on_spt_as_in_example_4_2():
    """The example's numbers are in its figures, so this is a smaller one of the same kind."""
    instance = Instance.from_lists([[(0, 10)], [(0, 11)]], due_dates=[21, 11], weights=[1, 3])
    run, strings = strings_of(instance)
    spt = np.full(2, RULE_NAMES.index("spt"))
    assert finish(strings.evaluated(spt[np.newaxis])).values.tolist() == [30]

    def searched(deviation):
        factors, state = method.normal_factors(deviation), random_state(run.rng())
        return finish(method.local_search(strings, spt, 30, factors, 100, state))

    assert (searched(0.0), run.incumbent.value) == (30, 30)
    assert (searched(0.2), run.incumbent.value) == (0, 0)
    # The string has been changed to a rule that gives the better schedule.
    assert finish(strings.evaluated(spt[np.newaxis])).values.tolist() == [0]


def test_the_local_search_leaves_each_string_with_its_own_value():
    run, strings = strings_of(dated_shop(0, 10, 10))
    factors, state = method.normal_factors(0.2), random_state(run.rng())
    genes = run.rng().integers(8, size=(60, 100))
    before = finish(strings.evaluated(genes)).values.copy()
    after = [
        finish(method.local_search(strings, string, value, factors, 5, state))
        for string, value in zip(genes, before, strict=True)
    ]
    assert after == finish(strings.evaluated(genes)).values.tolist()
    assert (after <= before).all()
    assert (after < before).any()


def test_only_the_local_search_finds_a_schedule_that_no_string_gives():
    # On the first machine job 1 ranks in the middle by every rule, and yet it must go first.
    instance = Instance.from_lists(
        [[(0, 20), (1, 1)], [(0, 21), (2, 30)], [(0, 22), (3, 31)]],
        due_dates=[0, 51, 74],
        weights=[1, 9, 90],
    )
    _, strings = strings_of(instance)
    # Only that machine's first two genes ever decide anything.
    every_string = np.array([(first, 0, 0, 0, second, 0) for first, second in np.ndindex(8, 8)])
    best_string = finish(strings.evaluated(every_string)).values.min()

    def best(**params):
        run = new_run(instance, None, None, 10**9, 1)
        finish(method.search(run, method.PmbgaParameters(generations=20, **params)))
        return run.incumbent.value

    assert best() < best_string == best(search_share=0)


def test_offspring_come_from_the_best_three_tenths(monkeypatch):
    batches, evaluated = [], RuleStrings.evaluated

    def recording(self, genes):
        batches.append((yield from evaluated(self, genes)))
        return batches[-1]

    monkeypatch.setattr(RuleStrings, "evaluated", recording)
    run, _ = strings_of(dated_shop(1, 10, 10))
    finish(
        method.search(
            run, method.PmbgaParameters(50, generations=1, minimum_count=0, search_share=0)
        )
    )

    def arcs(rows):
        return {(gene, *row[gene : gene + 2]) for row in rows.tolist() for gene in range(99)}

    initialise, offspring = batches
    elite = initialise.genes[np.argsort(initialise.values, kind="stable")[:15]]
    assert arcs(offspring.genes) <= arcs(elite)
    assert set(map(bytes, offspring.genes)) - set(map(bytes, elite))


@pytest.mark.parametrize("seed", range(3))
def test_pmbga_beats_each_of_its_rules(seed):
    instance = dated_shop(seed, 10, 10)
    run = new_run(instance, None, None, 30_000, 1)
    run.drive(method.search(run, method.PmbgaParameters()))
    for rule in RULE_NAMES:
        alone = solve(instance, method="rule", params={"rule": rule, "scheme": "active"})
        assert run.incumbent.value < alone.value


def test_rbga_crosses_and_mutates():
    parents = Generation(np.repeat([[0], [1]], 50, axis=1), np.array([3, 3]))

    def children(crossover, mutation):
        rows, state = np.empty((200, 50), np.int64), random_state(np.random.default_rng(0))
        rbga.recombine(parents, rows, np.empty(50, np.int64), crossover, mutation, state)
        return rows

    assert not np.diff(children(0.0, 0.0)).any()
    assert np.count_nonzero(np.diff(children(1.0, 0.0)), axis=1).max() == 2
    assert np.mean(children(0.0, 0.2) > 1) == pytest.approx(0.2 * 6 / 8, rel=0.1)


def test_keys_sort_into_their_sequence():
    run, _ = strings_of(dated_shop(0))
    sequence = np.random.default_rng(0).permutation(run.shop.job_of)
    assert (run.shop.job_of[np.argsort(pso_sa.keys_of(sequence))] == sequence).all()


def test_the_swarm_learns_and_annealing_adds_to_it():
    def best(**params):
        run, _ = strings_of(dated_shop(0, 10, 10))
        finish(pso_sa.search(run, pso_sa.PsoSaParameters(**params)))
        return run.incumbent.value

    flown = best(generations=20, moves=0)
    assert best(generations=3) < flown < best(generations=20, moves=0, attraction=0)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_tiny_shops_reach_the_optimum(name, objective):
    for seed in range(4):
        instance = random_shop(seed, flexible=False)
        result = solve(instance, objective, method=name, iterations=1500, workers=1)
        assert result.value == brute_force(instance, objective)


@pytest.mark.parametrize("name", METHODS)
def test_a_counted_run_repeats_and_no_time_still_gives_a_schedule(name):
    instance = read("ta01").with_due_dates(1.3)
    one, other = (solve(instance, method=name, iterations=4000, workers=1) for _ in range(2))
    assert one.schedule.operations == other.schedule.operations
    assert one.objective == "weighted-tardiness"
    assert solve(instance, method=name, time_limit=0).report.valid


def test_a_queue_longer_than_the_shortlist_is_scheduled_in_full():
    count = SHORTLIST + 100
    instance = Instance.from_lists([[(0, 1 + job % 7), (1, 2)] for job in range(count)])
    _, strings = strings_of(instance, "makespan")
    finish(strings.evaluated(np.random.default_rng(0).integers(8, size=(1, 2 * count))))
    assert np.bincount(strings.scorer.scoring.sequence).tolist() == [2] * count


def test_alternative_machines_are_refused_or_solved():
    instance = random_shop(1, flexible=True)
    for name in ("pmbga", "rbga"):
        with pytest.raises(UnsupportedError, match="alternative machines"):
            solve(instance, method=name)
    assert solve(instance, method="pso-sa", iterations=500).report.valid


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("pmbga", "population", 1),
        ("pmbga", "model_share", 0),
        ("pmbga", "minimum_count", -1),
        ("pmbga", "deviation", "inf"),
        ("rbga", "crossover", 2),
        ("rbga", "generations", 0),
        ("pso-sa", "cold", 9),
    ],
)
def test_bad_parameters_are_named(name, key, value):
    with pytest.raises(InputError, match=key):
        solve(dated_shop(0), method=name, params={key: value})
