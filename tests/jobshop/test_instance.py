import dataclasses
import decimal
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from jobshop import Feature, InputError, Instance, Job, Operation, Option, Order, Schedule
from jobshop.numbers import exact
from jobshop.solver.arrays import flatten
from jobshop.solver.objectives import objective_for
from tests.oracles import OBJECTIVES, random_shop, value_of

STEP = Operation([Option("saw", 1)])


@pytest.mark.parametrize(
    ("given", "expected"),
    [(0.1, Decimal("0.1")), ("2.50", Decimal("2.5")), (3.0, 3), (Fraction(1, 8), Decimal("0.125"))],
)
def test_numbers_mean_what_was_written(given, expected):
    assert exact(given, "x") == expected
    assert type(exact(given, "x")) is type(expected)


@pytest.mark.parametrize(
    "given", [True, None, "abc", "1_0", float("inf"), 0.1234567, Fraction(1, 3), "1e99", "1e-99999"]
)
def test_what_is_not_an_exact_number_is_refused(given):
    with pytest.raises(InputError):
        exact(given, "x")


def test_the_callers_decimal_context_changes_nothing():
    with decimal.localcontext(prec=3):
        instance = Instance.from_lists([[(0, "1234.5678")]]).with_due_dates(1.5)
    assert instance.jobs[0].due == Decimal("1851.8517")


def test_a_due_factor_is_exact_and_sets_the_weights():
    instance = Instance.from_lists([[(0, 60), (1, 40)]] * 11).with_due_dates(1.15)
    assert {job.due for job in instance.jobs} == {115}
    assert [job.weight for job in instance.jobs] == [4, 4, 2, 2, 2, 2, 2, 2, 2, 1, 1]


def test_lists_may_hold_alternatives_and_come_from_numpy():
    instance = Instance.from_lists([[("saw", 3), [("mill", 2.5), ("lathe", 4)]]])
    assert instance.features == {Feature.ALTERNATIVE_MACHINES}
    assert flatten(instance).option_length.tolist() == [30, 25, 40]
    assert Instance.from_lists(np.array([[[10, 3], [2, 4]]])).machines == ("2", "10")


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Instance.from_lists([[(0, 1)], []]), "job '1' has no operations"),
        (lambda: Instance.from_lists([[(0, 1)], [(0, -2)]]), "job '1', operation 0.*negative"),
        (lambda: Instance.from_lists([[3, 4]]), "wrong shape"),
        (lambda: Instance.from_lists([[[(0, 1), (0, 2)]]]), "listed 2 times"),
        (lambda: Instance.from_lists([[(0, 1)]], weights=[1, 2]), "one for each job"),
        (lambda: Instance.from_lists([[(0, 10**10), (0, 0.000001)]]), "coarser unit"),
        (lambda: Instance([]), "no jobs"),
        (lambda: Instance([Job("a", [STEP]), Job("a", [STEP])]), "job 'a' is listed"),
        (lambda: Instance([Job("a", [STEP], order="x")]), "unknown order"),
        (lambda: Instance([Job("a", [STEP])], orders=[Order("x", 1, 2, 1)]), "has no jobs"),
        (lambda: Instance([Job("a", [STEP])], sublots=0), "'machines'"),
        (lambda: Job("a", [STEP], due=3, order="x"), "both a due date and an order"),
    ],
)
def test_bad_instances_are_refused_with_the_cause(build, words):
    with pytest.raises(InputError, match=words):
        build()


def test_a_cost_that_would_not_be_exact_is_refused():
    instance = Instance.from_lists([[(0, 10**12)]], due_dates=[0], weights=[10**5])
    with pytest.raises(InputError, match="coarser unit"):
        objective_for(instance).costs(instance)


def test_instances_and_schedules_are_immutable_and_can_be_pickled():
    instance, schedule = random_shop(1), Schedule([], quotes={"x": 3})
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.name = "other"
    with pytest.raises(TypeError):
        schedule.quotes["x"] = 4
    assert pickle.loads(pickle.dumps((instance, schedule))) == (instance, schedule)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(10))
def test_integer_costs_equal_the_definitions(seed, objective):
    instance = random_shop(seed, jobs=5, unit=Decimal("0.3"))
    costs = objective_for(instance, objective).costs(instance)
    ends = flatten(instance).release + np.random.default_rng(seed).integers(0, 60, 5)
    expected = value_of(instance, objective, [Fraction(int(e), instance.time_scale) for e in ends])
    assert Fraction(costs.value(ends), costs.scale) == expected
