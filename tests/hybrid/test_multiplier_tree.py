"""The tree of multipliers, as `solve`, `bound`, `assess` and `arcs` use it."""

import signal

import pytest

import hybrid
from cpmodels.tree.search import MultiplierTree
from hybrid.bounding import certificate_for_json
from jobshop.certificate import Prices
from jobshop.formats.native import certificate_json
from jobshop.generators import generate
from tests.oracles import brute_force, value_of
from tests.proofs import is_valid
from tests.trees import SUMS, all_schedules, priced_shop
from validation import check_certificate

# Too large for branch and bound, so that only the tree can pass the Lagrangian bound.
SHOP = generate("random", 20, 4, seed=1).with_due_dates(1.3)


def solved(**terms):
    return hybrid.solve(SHOP, iterations=150_000, workers=1, **terms)


def test_solve_checks_the_trees_bound_unasked():
    result = solved()
    assert (result.bound_source, result.certified) == ("multiplier-tree", True)
    assert result.bound > solved(params={"multiplier_tree": "off"}).bound
    assert check_certificate(SHOP, result.certificate).bound == result.bound


def test_a_proof_at_the_size_limit_says_how_far_the_tree_came(monkeypatch):
    monkeypatch.setattr("hybrid.proving.size_limit", lambda: 20_000)
    result = solved(proof=True)
    assert result.certified
    assert "limit" in result.proof_note


def test_a_tree_too_large_for_json_leaves_the_multipliers_to_be_saved(monkeypatch):
    monkeypatch.setattr(certificate_json, "_LARGEST_PROOF", 100)
    result = hybrid.bound(SHOP, time_limit=1, workers=2)
    assert result.certified
    assert isinstance(certificate_for_json(result).evidence, Prices)


def test_ctrl_c_while_the_tree_grows_keeps_its_bound_and_its_proof():
    def on_progress(progress):
        if progress.source == "multiplier-tree" and not pressed:
            pressed.append(progress.bound)
            signal.raise_signal(signal.SIGINT)

    pressed = []
    result = hybrid.bound(SHOP, time_limit=60, workers=1, on_progress=on_progress)
    assert (result.interrupted, result.source, result.certified) == (True, "multiplier-tree", True)
    assert check_certificate(SHOP, result.certificate).bound == result.bound >= pressed[0]


@pytest.mark.parametrize("presses", [1, 2])
def test_only_a_second_ctrl_c_gives_up_the_check_of_the_tree(presses):
    def on_phase(phase):
        while "proof" in phase and next(left, False):
            signal.raise_signal(signal.SIGINT)

    left = iter([True] * presses)
    result = solved(proof=True, on_phase=on_phase)
    assert result.interrupted
    assert result.bound_source == ("multiplier-tree" if presses == 1 else "lagrangian")
    assert check_certificate(SHOP, result.certificate).bound == result.bound


def test_a_wanted_gap_is_the_trees_cap(monkeypatch):
    schedule, caps, highest_cap = solved().schedule, [], MultiplierTree._highest_cap
    monkeypatch.setattr(
        MultiplierTree, "_highest_cap", lambda tree: caps.append(highest_cap(tree)) or caps[-1]
    )
    found = hybrid.assess(SHOP, schedule, max_gap=2, iterations=150_000, workers=1)
    assert caps[0] < 0.98 * found.value <= caps[0] + 1


@pytest.mark.parametrize("objective", SUMS)
def test_priced_arcs_hold_in_every_schedule_and_have_a_proof(objective):
    for seed in (0, 1, 3, 4, 6, 7, 9):
        instance = priced_shop(seed)
        starts, completions = all_schedules(instance)
        optimum = int(brute_force(instance, objective))
        best = starts[[value_of(instance, objective, ends) == optimum for ends in completions]]
        found = hybrid.arcs(instance, objective, upper_bound=optimum, level="shaving", proof=True)
        assert not found.infeasible
        assert is_valid(instance, found.certificate)
        for (earliest, latest), taken in zip(found.windows.values(), best.T, strict=True):
            assert earliest <= taken.min() <= taken.max() <= latest


def test_the_tree_refutes_an_upper_bound_that_the_rules_cannot():
    upper_bound = solved(params={"multiplier_tree": "off"}).bound + 20
    found = hybrid.arcs(SHOP, upper_bound=upper_bound, level="shaving", proof=True)
    assert found.infeasible
    assert check_certificate(SHOP, found.certificate).bound == upper_bound + 1
    assert not hybrid.arcs(SHOP, upper_bound=upper_bound).infeasible
