from dataclasses import replace

import pytest

import hybrid
from cpmodels.bounds.quick import quick_bounds
from hybrid.portfolio import bound_table
from jobshop import InternalError, read
from tests.lot_oracle import lot_brute_force, random_lot_shop
from tests.oracles import OBJECTIVES, brute_force, random_shop
from validation import check_certificate


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_tiny_shops_are_bounded_by_their_optimum(objective):
    for seed in range(6):
        instance = random_shop(seed, jobs=4, steps=2, machines=2)
        result = hybrid.bound(instance, objective, time_limit=3, workers=1 + seed % 3)
        assert result.bound <= brute_force(instance, objective)
        assert not result.is_optimal or result.bound == brute_force(instance, objective)
        assert result.sources[0] == (result.source, result.bound, result.certified)
        assert check_certificate(instance, result.certificate).valid


def test_no_time_still_gives_a_certified_bound():
    result = hybrid.bound(read("ta71"), time_limit=0)
    assert (result.bound, result.source, result.certified) == (5464, "one-machine", True)
    assert not result.is_optimal


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("sublots", [1, 2])
def test_setups_and_sublots_are_bounded_by_their_optimum(objective, sublots):
    for seed in range(3, 6):
        instance = random_lot_shop(seed, sublots=sublots)
        result = hybrid.bound(instance, objective, time_limit=20, workers=1 + seed % 2)
        assert (result.bound, result.is_optimal) == (lot_brute_force(instance, objective), True)
        assert check_certificate(instance, result.certificate).valid


@pytest.mark.parametrize("with_certificate", [False, True])
def test_a_false_bound_is_an_internal_fault(monkeypatch, with_certificate):
    def lying(run):
        quick_bounds(run)
        bound_table.dispatch_start(run)
        forged = replace(run.bound.certificate, bound=999) if with_certificate else None
        run.prove(999, "liar", forged)

    monkeypatch.setattr(bound_table, "quick_bounds", lying)
    with pytest.raises(InternalError, match="rejected" if with_certificate else "contradicts"):
        hybrid.bound(random_shop(0), "makespan")
