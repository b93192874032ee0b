"""Slow twins of the graph kernels: plain dictionaries and repeated relaxation."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np

from jobshop import Operation, Order, Resource, Run
from jobshop.solver.objectives import objective_for
from tests.oracles import random_shop


def with_setups(instance, rng):
    def step(operation):
        return Operation([replace(o, setup=rng.choice([0, 1, 3, 8])) for o in operation.options])

    jobs = [replace(job, operations=map(step, job.operations)) for job in instance.jobs]
    return replace(instance, jobs=jobs)


def with_changeovers(instance, rng):
    """They need not obey the triangle inequality. No operation is left without a duration."""

    def step(operation):
        options = [replace(o, duration=o.duration or 1) for o in operation.options]
        return replace(operation, options=options, family=rng.choice("xyz"))

    def resource(name):
        matrix = {a: {b: rng.choice([0, 1, 2, 9]) for b in "xyz"} for a in "xyz"}
        return Resource(name, changeovers=matrix, state=rng.choice([None, "x"]))

    jobs = [replace(job, operations=map(step, job.operations)) for job in instance.jobs]
    return replace(instance, jobs=jobs, resources=map(resource, instance.machines))


def with_orders(instance, rng):
    """All jobs but the first go into up to three orders."""
    jobs = [replace(job, due=None, order=f"o{rng.randrange(3)}") for job in instance.jobs[1:]]
    orders = [
        Order(name, rng.randint(0, 15), rng.randint(5, 50), rng.choice([0, 0.1, 0.5, 3]))
        for name in sorted({job.order for job in jobs})
    ]
    jobs.insert(0, instance.jobs[0])
    return replace(instance, jobs=jobs, orders=orders, penalty_exponent=rng.randint(1, 3))


def run_for(seed, objective="makespan", iterations=10**9, setups=False, changeovers=False, **shape):
    instance = random_shop(seed, **({"jobs": 6, "steps": 5, "machines": 4} | shape))
    if setups:
        instance = with_setups(instance, random.Random(seed))
    if changeovers:
        instance = with_changeovers(instance, random.Random(seed))
    if objective == "quote-cost":
        instance = with_orders(instance, random.Random(seed))
    return Run(instance, objective_for(instance, objective), iterations=iterations, seed=seed)


def finish(steps):
    """What a generator returns."""
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value


def random_start(shop, rng):
    """A random order that respects each job, and random machines."""
    jobs = rng.permutation(shop.job_of)
    order = np.empty(len(jobs), np.int64)
    order[np.argsort(jobs, kind="stable")] = np.arange(len(jobs))
    return order, rng.integers(shop.option_first[:-1], shop.option_first[1:])


def sequences_of(shop, graph):
    """Each machine's operations, by walking the graph's links."""
    sequences = []
    for machine in range(shop.machine_count):
        ring = node = shop.operation_count + shop.job_count + machine
        sequences.append([])
        while (node := int(graph.machine_successor[node])) != ring:
            sequences[-1].append(node)
    return sequences


def arcs_of(shop, sequences):
    arcs = [(op, op + 1) for op in range(shop.operation_count) if op not in shop.job_last]
    return arcs + [(ops[k], ops[k + 1]) for ops in sequences for k in range(len(ops) - 1)]


def is_acyclic(shop, sequences):
    arcs, left = arcs_of(shop, sequences), set(range(shop.operation_count))
    while free := left - {b for a, b in arcs if a in left}:
        left -= free
    return not left


def ends_and_tails(shop, sequences, options, deliveries):
    lengths = [int(shop.option_length[option]) for option in options]
    ends = [int(shop.release[job]) + n for job, n in zip(shop.job_of, lengths, strict=True)]
    tails = [int(deliveries[job]) + n for job, n in zip(shop.job_of, lengths, strict=True)]
    setups = [int(shop.option_setup[option]) for option in options]
    ends = [max(end, setup + n) for end, setup, n in zip(ends, setups, lengths, strict=True)]
    arcs = [(a, b, 0) for a, b in arcs_of(shop, [])]
    arcs += [(a, b, setups[b]) for ops in sequences for a, b in pairwise(ops)]
    for _ in lengths:
        for a, b, lag in arcs:
            ends[b] = max(ends[b], ends[a] + lag + lengths[b])
            tails[a] = max(tails[a], tails[b] + lag + lengths[a])
    return ends, tails


def assert_consistent(shop, graph, deliveries=None):
    """The graph's incremental state equals a recomputation from its machine orders alone."""
    count, sequences = shop.operation_count, sequences_of(shop, graph)
    assert sorted(op for ops in sequences for op in ops) == list(range(count))
    for machine, ops in enumerate(sequences):
        assert all(shop.option_machine[graph.option[op]] == machine for op in ops)
    assert graph.order[graph.position[:count]].tolist() == list(range(count))
    assert all(graph.position[a] < graph.position[b] for a, b in arcs_of(shop, sequences))
    given = np.zeros(shop.job_count) if deliveries is None else deliveries
    ends, tails = ends_and_tails(shop, sequences, graph.option, given)
    assert graph.end[:count].tolist() == ends
    if deliveries is not None:
        assert graph.tail[:count].tolist() == tails
