import pytest

from cpmodels.bounds import quick_bounds
from cpmodels.cpsat import cpsat_turn
from hybrid.solving import new_run
from tests.oracles import OBJECTIVES, brute_force, random_shop
from validation import validate


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cpsat_equals_brute_force(objective):
    for seed in range(40):
        instance = random_shop(seed)
        run = new_run(instance, objective, 60, workers=1)
        quick_bounds(run)
        cpsat_turn(run, 60, 1)
        optimum = brute_force(instance, objective)
        assert run.in_user_units(run.bound.value) == optimum
        assert validate(instance, run.best_schedule(), objective).value == optimum
