"""Planning again from a given time."""

import random
from dataclasses import replace

import pytest

from hybrid import NoScheduleError, solve
from jobshop import (
    InputError,
    Instance,
    Job,
    Operation,
    Option,
    Resource,
    Schedule,
    ScheduledOperation,
    UnsupportedError,
    freeze_past,
)
from jobshop.formats.common.notices import InputWarning
from jobshop.generators import generate
from tests import constraint_oracle as oracle
from validation import validate

BOOTH = Resource("booth", changeovers={"white": {"red": 4}})
SHOP = Instance(
    [
        Job(
            "white",
            [Operation([Option("booth", 3)]), Operation([Option("oven", 4)], pausable=False)],
        ),
        Job("red", [Operation([Option("booth", 2)])]),
    ],
    resources=[BOOTH],
)
OLD = Schedule(
    [
        ScheduledOperation("white", 0, 0, "booth", 3),
        ScheduledOperation("white", 1, 3, "oven", 7),
        ScheduledOperation("red", 0, 7, "booth", 9),
    ]
)


def fixed(shop):
    return [(step.fixed_start, step.fixed_end) for job in shop.jobs for step in job.operations]


def test_an_unchanged_shop_keeps_its_past_and_is_never_worse():
    tried = 0
    for seed in range(60):
        rng, shop = random.Random(seed), oracle.constrained_shop(seed)
        if not oracle.all_schedules(shop):
            continue
        old = rng.choice(oracle.all_schedules(shop))
        value = validate(shop, old).value
        for now in rng.sample(range(max(row.end for row in old.operations) + 4), 3):
            assert validate(freeze_past(shop, old, now), old).value == value, (seed, now)
        result = solve(shop, start_from=old, now=now, iterations=200, workers=1)
        past = {row for row in old.operations if row.start < now}
        assert {row for row in result.schedule.operations if row.start < now} == past
        assert result.value <= value
        assert result.moved == len(set(old.operations) - set(result.schedule.operations))
        assert result.value < value or not result.moved, seed
        tried += 1
    assert tried > 25


def test_what_each_operation_becomes():
    assert fixed(freeze_past(SHOP, OLD, 3)) == [(0, 3), (None, None), (None, None)]
    assert fixed(freeze_past(SHOP, OLD, 4)) == [(0, 3), (3, 7), (7, None)]
    assert fixed(freeze_past(SHOP, OLD, 4, redo_setups=True)) == [(0, 3), (3, 7), (None, None)]
    assert freeze_past(SHOP, OLD, 4).now == 4


def test_a_breakdown_pauses_even_rigid_work_and_frees_what_had_not_begun():
    down = [replace(BOOTH, downtime=[(2, 10)]), Resource("oven", downtime=[(5, 8)])]
    broken = replace(SHOP, resources=down)
    assert fixed(freeze_past(broken, OLD, 2)) == [(0, 11), (None, None), (None, None)]
    assert fixed(freeze_past(replace(SHOP, resources=down[1:]), OLD, 4))[1] == (3, 10)
    late = Schedule([*OLD.operations[:2], ScheduledOperation("red", 0, 9, "booth", 11)])
    idle = replace(SHOP, resources=[replace(BOOTH, downtime=[(4, 12)])])
    assert fixed(freeze_past(idle, late, 4))[2] == (None, None)


def test_a_clash_with_a_begun_changeover_names_the_way_out():
    broken = replace(SHOP, resources=[replace(BOOTH, downtime=[(5, 9)])])
    with pytest.raises(NoScheduleError, match=r"'red' operation 0 must start at 7.*--redo-setups"):
        solve(broken, start_from=OLD, now=5)
    result = solve(broken, start_from=OLD, now=5, redo_setups=True)
    assert (result.value, result.moved) == (15, 1)


def test_jobs_may_come_and_go():
    rush = Job("rush", [Operation([Option("oven", 1)])])
    result = solve(replace(SHOP, jobs=[SHOP.jobs[0], rush]), start_from=OLD, now=4)
    assert [row.start for row in result.schedule.operations] == [0, 3, 7]
    assert result.moved == 0


def test_changes_that_gain_nothing_are_undone():
    """One long new job sets the makespan, so the old plan's orders cost nothing."""
    shop = generate("flexible", 6, 4, seed=3)
    old = solve(shop, method="rule", params={"rule": "lpt"}).schedule
    longer = Job(
        "new",
        [Operation([Option(str(m), 500)]) for m in range(1)] + [Operation([Option("x", 2000)])],
    )
    result = solve(
        replace(shop, jobs=[*shop.jobs, longer]), start_from=old, now=0, iterations=3000, workers=1
    )
    assert result.value == 2500
    machines = {(row.job, row.operation): row.machine for row in result.schedule.operations}
    kept = [machines[row.job, row.operation] == row.machine for row in old.operations]
    assert all(kept)


def test_what_cannot_be_replanned_is_refused():
    elsewhere = Schedule([replace(OLD.operations[0], machine="lathe"), *OLD.operations[1:]])
    with pytest.raises(InputError, match="on machine 'lathe'"):
        freeze_past(SHOP, elsewhere, 1)
    with pytest.raises(InputError, match="no job of this shop"):
        freeze_past(generate("random", 2, 2), OLD, 1)
    with pytest.raises(InputError, match="listed 2 times"):
        freeze_past(SHOP, Schedule(OLD.operations * 2), 1)
    lots = Instance([Job("white", [Operation([Option("booth", 1)])], quantity=3)], sublots=2)
    with pytest.raises(UnsupportedError, match="sublots"):
        freeze_past(lots, OLD, 1)
    with pytest.raises(InputError, match="Add --start-from and --now"):
        solve(SHOP, redo_setups=True)


def test_a_lost_job_whose_family_a_machine_still_has_gets_a_notice():
    with pytest.warns(InputWarning, match="'booth' last ran job 'white'"):
        freeze_past(replace(SHOP, jobs=SHOP.jobs[1:]), OLD, 3)
