import math
import random

import pytest

from hybrid import solve
from jobshop import InputError, Instance
from jobshop.solver.arrays import flatten
from jobshop.solver.compilation import announcing
from metaheuristics.dispatching.conflict_set import SHORTLIST
from metaheuristics.dispatching.dispatcher import MOST_JOBS_SCANNED, Dispatcher
from metaheuristics.dispatching.priorities import RULES, static
from tests.oracles import random_shop


def slow_rank(rule, job, step, start, mean_length):
    """The rules as the textbooks give them; the smallest goes first."""
    lengths = [operation.options[0].duration for operation in job.operations]
    length, left = lengths[step], sum(lengths[step:])
    slack = max(0, job.due - start - length - 1.4 * (left - length))
    return {
        "spt": length,
        "lpt": -length,
        "wspt": length / job.weight,
        "srpt": left,
        "lrpt": -left,
        "edd": job.due,
        "odd": job.due * sum(lengths[: step + 1]) / sum(lengths),
        "atc": -job.weight / length * math.exp(-slack / (2 * mean_length)),
        "mdd": max(job.due, start + left),
        "slack": job.due - start - left,
    }[rule]


def slow_dispatch(instance, rule, active):
    jobs = instance.jobs
    step, ready = [0] * len(jobs), [job.release for job in jobs]
    free, starts = dict.fromkeys(instance.machines, 0), {}
    for _ in range(instance.operation_count):
        waiting = {}
        for j, job in enumerate(jobs):
            if step[j] < len(job.operations):
                option = job.operations[step[j]].options[0]
                waiting[j] = (max(ready[j], free[option.machine]), option.duration, option.machine)
        event, machine = min((t + active * p, m) for t, p, m in waiting.values())
        conflict_set = [
            j for j, (t, _, m) in waiting.items() if m == machine and t <= event - active
        ]
        mean = sum(waiting[j][1] for j in conflict_set) / len(conflict_set)
        j = min(conflict_set, key=lambda j: slow_rank(rule, jobs[j], step[j], waiting[j][0], mean))
        starts[jobs[j].name, step[j]] = waiting[j][0]
        ready[j] = free[machine] = waiting[j][0] + waiting[j][1]
        step[j] += 1
    return starts


def shop_without_ties(seed, jobs):
    rng = random.Random(seed)
    routes = [
        [(rng.randrange(5), rng.randint(1, 10**5)) for _ in range(rng.randint(1, 6))]
        for _ in range(jobs)
    ]
    return Instance.from_lists(
        routes,
        releases=[rng.choice([0, rng.randint(0, 10**5)]) for _ in routes],
        due_dates=[rng.randint(0, 10**6) for _ in routes],
        weights=[rng.randint(1, 4) for _ in routes],
    )


@pytest.mark.parametrize("scheme", ["active", "non-delay"])
@pytest.mark.parametrize("rule", RULES)
def test_each_rule_matches_its_slow_twin(rule, scheme):
    for seed, jobs in enumerate([1, 9, MOST_JOBS_SCANNED, MOST_JOBS_SCANNED + 1, 30]):
        instance = shop_without_ties(seed, jobs)
        result = solve(instance, method="rule", params={"rule": rule, "scheme": scheme})
        starts = {(row.job, row.operation): row.start for row in result.schedule.operations}
        assert starts == slow_dispatch(instance, rule, scheme == "active")


@pytest.mark.parametrize("scheme", ["active", "non-delay"])
@pytest.mark.parametrize("rule", RULES)
def test_awkward_shops_get_valid_schedules(rule, scheme):
    for seed in range(6):
        instance = random_shop(seed, jobs=7 + 5 * seed, steps=5)
        assert solve(instance, method="rule", params={"rule": rule, "scheme": scheme}).report.valid


def test_a_fixed_priority_is_exact_on_a_queue_longer_than_the_shortlist():
    lengths = [(37 * job) % 1009 + 1 for job in range(3 * SHORTLIST)]
    instance = Instance.from_lists([[(0, length)] for length in lengths])
    result = solve(instance, "weighted-flow-time", method="rule", params={"rule": "spt"})
    assert result.value == sum(k * p for k, p in enumerate(sorted(lengths, reverse=True), 1))


@pytest.mark.parametrize(
    ("params", "hint"),
    [({"rule": "sptt"}, "'spt'"), ({"scheme": "lazy"}, "non-delay"), ({"look_ahead": 0}, "above")],
)
def test_bad_parameters_are_refused(params, hint):
    with pytest.raises(InputError, match=hint):
        solve(random_shop(0), method="rule", params=params)


@pytest.mark.parametrize("jobs", [3, MOST_JOBS_SCANNED + 1])
def test_compiling_gives_the_kernel_that_builds_and_changes_no_schedule(jobs):
    shop = flatten(Instance.from_lists([[(j % 2, 1 + j), (2, 3)] for j in range(jobs)]))
    priority, dispatcher = static(-shop.option_length.astype(float)), Dispatcher(shop)
    dispatcher.compile(priority)
    with announcing(lambda: pytest.fail("it was compiled again")):
        plan = dispatcher.build(priority, active=False)
    assert plan.starts.tolist() == Dispatcher(shop).build(priority, active=False).starts.tolist()
