"""The Prices rule, in both checkers."""

import random

import numpy as np
import pytest

from jobshop import Instance
from jobshop.certificate import Certificate
from jobshop.formats import instance_to_json
from tests.oracles import brute_force, value_of
from tests.proofs import complaints, is_valid, raised, steps_in, with_text
from tests.trees import SUMS, all_schedules, grown, priced_shop, tree_certificate
from tests.validation.test_proof_checkers import damaged, shortened
from validation import check_proof
from validation.certificates.problem import restate
from validation.certificates.proof.checker import ProofChecker

# The manual's example. One job waits for the other, so the least flow time is 6.
TWINS = Instance.from_lists([[("saw", 2)], [("saw", 2)]])
PRICES = "w 1 1 1 4 : 1 1\n"


def claim(text, bound=6, instance=TWINS, objective="weighted-flow-time"):
    return with_text(Certificate(instance.fingerprint, objective, bound), text)


def test_the_manuals_example_proves_its_bound_and_no_more():
    assert is_valid(TWINS, claim(PRICES + "d w\n"))
    assert not is_valid(TWINS, claim(PRICES + "d w\n", bound=7))


@pytest.mark.parametrize(
    "text",
    [
        "d w\n",
        PRICES + "d w1\n",
        PRICES + "n 1 w : w\n",
        "w 1 1 1 4\nd w\n",
        "w 1 1 1 4 : 1 1 : 1\nd w\n",
        "w 1 1 1 1 : 1 1\nd w\n",
        "w 1 1 1 4 : 1 -4\nd w\n",
        "w 0 1 1 4 : 1 1\nd w\n",
        "w 1 0 1 4 : 1 1\nd w\n",
        "w 1 1 1 : 1 1\nd w\n",
        "w 1 1 1 4 : 1  1\nd w\n",
        "w 1 1 1 4 : 1 1 \nd w\n",
        "w 1 1 1 4 : 1.5\nd w\n",
        "w 1 1 999999999999 999999999999 : 1 1\nd w\n",
        "w\n",
    ],
)
def test_malformed_prices_are_rejected(text):
    assert not is_valid(TWINS, claim(text))


def test_prices_say_nothing_of_a_maximum():
    assert not is_valid(TWINS, claim(PRICES + "d w\n", bound=3, objective="makespan"))


@pytest.mark.parametrize("line", ["w 1 1 1 4 : 999999999999", "w 1 2147483647 9 9999 : 2147483647"])
def test_prices_that_could_overflow_are_refused(line):
    compiled, _ = complaints(TWINS, claim(f"{line}\nd w\n", bound=7))
    assert "too large" in compiled


def windows_after(instance, objective, cap, text):
    """The earliest and the latest starts, or None. Both checkers must find the same."""
    shop = check_proof.read_shop(check_proof.from_json(instance_to_json(instance)), objective)
    plain = check_proof.Checker(shop, cap)
    for line in text.splitlines():
        plain.step(line)
    compiled = ProofChecker(instance, restate(instance, objective), cap)
    compiled.check_block(text.encode())
    assert compiled.is_refuted == (plain.root is None)
    if plain.root is None:
        return None
    low = compiled._facts.variables["low"][: 2 * instance.operation_count]
    assert [low[::2].tolist(), (-low[1::2]).tolist()] == [plain.root.earliest, plain.root.latest]
    return np.array([plain.root.earliest, plain.root.latest])


def random_prices(rng, instance, objective, latest):
    cell = rng.choice([1, 1, 2, 3]) * (1 + latest // 50)
    width, buckets = rng.randint(1, 3), rng.randint(1, 20)
    denominator = 3 + (objective == "tardy-jobs") * 30 * cell
    rows = "".join(
        " :" + "".join(f" {rng.choice([0, 1, 2, 3, 9])}" for _ in range(buckets))
        for _ in instance.machines
    )
    return f"w {denominator} {cell} {width} {buckets}{rows}\nd w w\n"


@pytest.mark.parametrize("objective", SUMS)
def test_with_any_prices_the_checkers_agree_and_keep_every_schedule(objective):
    narrowed = refuted = 0
    for seed in range(42):
        instance, rng = priced_shop(seed), random.Random(seed)
        starts, completions = all_schedules(instance)
        values = np.array([int(value_of(instance, objective, ends)) for ends in completions])
        for share in (0, 0.3, 0.6, 0.8, 1, 1, 1.1):
            cap = min(int(share * values.min()), int(values.max()))
            text = random_prices(rng, instance, objective, int(starts.max()))
            windows, kept = windows_after(instance, objective, cap, text), starts[values <= cap]
            if windows is None:
                assert not len(kept)
                refuted += 1
            else:
                assert ((windows[0] <= kept) & (kept <= windows[1])).all()
                narrowed += (windows != windows_after(instance, objective, cap, "")).any()
    assert min(narrowed, refuted) > 10


def closed_trees(objective):
    for seed in (0, 2, 8, 14):
        instance = priced_shop(seed)
        optimum = int(brute_force(instance, objective))
        yield instance, tree_certificate(grown(instance, objective, wanted=optimum + 1))


@pytest.mark.parametrize("objective", SUMS)
def test_no_random_damage_makes_a_false_claim_pass(objective):
    rng = random.Random(objective)
    for instance, certificate in closed_trees(objective):
        assert certificate.bound == brute_force(instance, objective)
        for _ in range(15):
            text = damaged(steps_in(certificate), rng)
            is_valid(instance, with_text(certificate, text))
            assert not is_valid(instance, with_text(raised(certificate), text))


def test_a_shortened_duration_is_noticed():
    false_claims = 0
    for instance, certificate in closed_trees("weighted-tardiness"):
        for easier in shortened(instance):
            is_false = brute_force(easier, "weighted-tardiness") < certificate.bound
            false_claims += is_false
            assert not (is_valid(easier, certificate) and is_false)
    assert false_claims
