import pytest

from cpmodels.branch_and_bound import branch_and_bound_search
from cpmodels.engine.rules import ALL_RULES
from cpmodels.refutation import refutation_search
from jobshop import Run
from jobshop.objectives import objective_for
from tests.oracles import OBJECTIVES, brute_force, random_shop
from validation import validate


def new_run(instance, objective=None, **settings):
    return Run(instance, objective_for(instance, objective), **settings)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("propagators", [(), ALL_RULES], ids=["plain", "every-rule"])
def test_proves_the_brute_force_optimum(objective, propagators):
    for seed in range(40):
        instance = random_shop(seed, jobs=4, steps=3, machines=2 + seed % 2, flexible=False)
        run = new_run(instance, objective)
        run.drive(branch_and_bound_search(run, run.rng(), propagators=propagators))
        optimum = brute_force(instance, objective)
        assert run.incumbent.value == run.bound.value == optimum, seed
        assert validate(instance, run.best_schedule(), objective).value == optimum


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_refutation_never_passes_the_optimum_and_mostly_reaches_it(objective):
    reached = 0
    for seed in range(60):
        instance = random_shop(seed)
        run = new_run(instance, objective)
        run.drive(refutation_search(run))
        assert run.bound.value <= brute_force(instance, objective), seed
        reached += run.bound.value == brute_force(instance, objective)
    assert reached >= 40
