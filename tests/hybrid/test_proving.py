"""With a proof, a result claims exactly what its certificate shows, whatever goes wrong."""

import errno
import pickle
import signal
import tempfile
from dataclasses import replace

import pytest

import jobshop
from cpmodels.engine.propagation import Propagation
from cpmodels.machine import fail, raise_start
from cpmodels.propagators import edge_finding
from hybrid import ContradictionError, arcs, bound, proving, solve
from jobshop import Feature, InputError, UnsupportedError
from jobshop.generators import generate
from jobshop.proof import Proof
from jobshop.solver import proof_log
from tests.oracles import OBJECTIVES, brute_force, random_shop
from tests.proofs import crowded_shop, is_valid, steps_in
from validation import check_certificate

# Only a search closes it, in some thousands of conflicts.
TANGLED = generate("random", 8, 8, seed=0).with_due_dates("1.2")
SMALL = generate("random", 6, 6, seed=1).with_due_dates("1.1")
SEARCH = {"method": "branch-and-bound", "workers": 1, "iterations": 10**7}


def shows_its_bound(instance, result):
    return (
        result.certified and check_certificate(instance, result.certificate).bound == result.bound
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_optimum_comes_with_a_certificate_that_both_checkers_pass(objective):
    for seed in range(8):
        instance = crowded_shop(seed, setups=seed % 2)
        result = solve(instance, objective, proof=True, workers=1 + seed // 4)
        assert result.value == result.bound == brute_force(instance, objective)
        assert shows_its_bound(instance, result)
        if isinstance(result.certificate.evidence, Proof):
            assert is_valid(instance, result.certificate)


def test_a_small_proof_is_checked_unasked_and_a_long_one_is_not(monkeypatch):
    assert shows_its_bound(SMALL, solve(SMALL, **SEARCH))
    assert bound(SMALL).certified
    monkeypatch.setattr(proving, "_WORDS_IN_A_SECOND", 10)
    result = solve(SMALL, **SEARCH)
    assert (result.status, result.certified, result.proof_note) == ("optimal", False, None)
    assert shows_its_bound(SMALL, solve(SMALL, proof=True, **SEARCH))


def test_several_workers_make_one_proof():
    result = solve(TANGLED, method="branch-and-bound", workers=3, proof=True)
    assert result.status == "optimal"
    assert shows_its_bound(TANGLED, result)


def test_a_bound_from_one_machine_is_restated_for_the_plain_checker():
    instance = generate("random", 30, 3, seed=1)
    result = solve(instance, method="rule", proof=True)
    assert result.bound_source == "one-machine"
    assert is_valid(instance, result.certificate)


def test_cpsat_does_not_count():
    result = solve(SMALL, method="cpsat", workers=1, proof=True)
    assert shows_its_bound(SMALL, result)
    assert result.bound < result.value == solve(SMALL, method="cpsat", workers=1).bound
    assert result.proof_note == f"a solver reached {result.value}, but it cannot show its work"
    assert max(step.bound for step in result.trace) == result.bound


@pytest.mark.parametrize("kind", ["flexible", "sublots", "quotes"])
def test_a_shop_that_the_engine_does_not_model_gets_the_strongest_certificate(kind):
    instance = {
        "flexible": lambda: random_shop(5, 5, 3, flexible=True),
        "sublots": lambda: crowded_shop(1).with_sublots(2),
        "quotes": lambda: generate("factory", 8, 3),
    }[kind]()
    assert instance.features - {Feature.RELEASE_DATES}
    assert shows_its_bound(instance, solve(instance, proof=True, time_limit=0.3))
    assert shows_its_bound(instance, bound(instance, proof=True, time_limit=0.3))


def test_at_the_limit_of_the_log_the_schedule_is_kept(monkeypatch):
    monkeypatch.setattr(proving, "size_limit", lambda: 500_000)
    result = solve(TANGLED, proof=True, params={"ladder_share": 0.5}, **SEARCH)
    assert shows_its_bound(TANGLED, result)
    assert (result.status, result.bound_source) == ("feasible", "branch-and-bound")
    assert f"reached {result.value}, but the log reached its limit of 0.5 MB" in result.proof_note
    monkeypatch.undo()
    monkeypatch.setenv("JOBSHOP_PROOF_LIMIT", "lots")
    with pytest.raises(InputError, match="JOBSHOP_PROOF_LIMIT"):
        solve(SMALL, proof=True)


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(proof_log, "BYTES_IN_MEMORY", 500_000)
    monkeypatch.setattr(proving, "BYTES_IN_MEMORY", 500_000)


@pytest.mark.usefixtures("little_memory")
@pytest.mark.parametrize(("files", "what"), [(0, "the log"), (1, "its proof"), (2, None)])
def test_on_a_full_disk_what_is_in_memory_is_still_proved(monkeypatch, files, what):
    opened = []

    def temporary_file(real=tempfile.TemporaryFile, **options):
        if len(opened) == files:
            raise OSError(errno.ENOSPC, "No space left on device")
        opened.append(real(**options))
        return opened[-1]

    monkeypatch.setattr(tempfile, "TemporaryFile", temporary_file)
    result = solve(TANGLED, proof=True, params={"ladder_share": 0.5}, **SEARCH)
    assert shows_its_bound(TANGLED, result)
    assert result.bound_source == "branch-and-bound"
    if what is None:
        assert (result.status, result.proof_note, len(opened)) == ("optimal", None, 2)
    else:
        assert f"{what} could not be written (No space left on device)" in result.proof_note


@pytest.mark.parametrize("presses", [1, 2])
def test_one_ctrl_c_spares_the_proof_and_two_spare_the_schedule(presses):
    left, phases = [presses], []

    def on_phase(name):
        phases.append(name)
        if "proof" in name and left[0]:
            left[0] -= 1
            signal.raise_signal(signal.SIGINT)

    result = solve(TANGLED, proof=True, on_phase=on_phase, **SEARCH)
    assert result.interrupted
    assert shows_its_bound(TANGLED, result)
    assert (result.status == "optimal") == (presses == 1)
    assert ("checking the proof, 100 %" in phases) == (presses == 1)
    assert presses == 1 or "interrupted" in result.proof_note


@pytest.mark.parametrize("proof", [False, True])
def test_a_false_refutation_by_our_engine_is_caught(monkeypatch, proof):
    def too_low(state, cap, lower_cap=Propagation.lower_cap):
        lower_cap(state, cap)
        state.status["cap"] -= 25

    monkeypatch.setattr(Propagation, "lower_cap", too_low)
    with pytest.raises(ContradictionError, match="proof of the branch-and-bound bound") as caught:
        solve(SMALL, proof=proof, **SEARCH)
    assert shows_its_bound(SMALL, caught.value.result)


def own_edge_finding(machine):
    edge_finding(machine)


def too_eager(machine):
    raise_start(machine, 0, machine.earliest[0] + (machine.latest[0] % 7 == 0))


def test_a_users_rule_counts_where_the_checker_confirms_it():
    optimum = solve(SMALL).value
    sound = solve(SMALL, params={"propagator": own_edge_finding}, **SEARCH)
    assert sound.bound == optimum
    assert " m" in steps_in(sound.certificate)
    assert solve(SMALL, params={"propagator": too_eager}, **SEARCH).status == "feasible"
    assert arcs(SMALL, upper_bound=optimum, level="pairs", propagators=own_edge_finding).proved
    assert not arcs(SMALL, upper_bound=optimum, level="pairs", propagators=fail).proved


def test_after_a_rejected_claim_a_weaker_short_proof_is_still_checked():
    result = solve(SMALL, params={"propagator": too_eager, "ladder_share": 0.9}, **SEARCH)
    assert (result.status, result.bound_source) == ("feasible", "branch-and-bound")
    assert shows_its_bound(SMALL, result)


@pytest.mark.parametrize("rule", [own_edge_finding, too_eager, fail])
def test_where_a_proof_is_needed_only_confirmed_deductions_are_used(rule):
    instance = generate("random", 5, 4, seed=1).with_due_dates("1.1")
    result = solve(instance, params={"propagator": rule}, proof=True, **SEARCH)
    assert result.value == result.bound == solve(instance).value
    assert is_valid(instance, result.certificate)
    assert (result.proof_note is None) == (rule is own_edge_finding)
    fixed = arcs(instance, upper_bound=result.value, propagators=rule, proof=True)
    assert fixed.proved
    assert not fixed.infeasible


@pytest.mark.parametrize("level", ["pairs", "edge-finding", "shaving", "exact"])
def test_the_proof_of_arcs_lists_them_all(level):
    for seed in range(10):
        instance, objective = crowded_shop(seed, 5), OBJECTIVES[seed % 5]
        cap = solve(instance, objective).value + seed % 3 - 1
        found = arcs(instance, objective, upper_bound=cap, level=level, proof=True)
        plain = arcs(instance, objective, upper_bound=cap, level=level)
        assert (found.fixed, found.infeasible) == (plain.fixed, plain.infeasible)
        assert plain.certified == (level != "exact")
        assert is_valid(instance, found.certificate)
        report = check_certificate(instance, found.certificate)
        assert (report.arcs, report.bound) == (found.fixed, cap + 1 if found.infeasible else None)


def test_arcs_that_follow_from_paths_are_proved():
    instance, objective = generate("random", 5, 4, seed=1), "weighted-flow-time"
    instance = instance.with_due_dates("1.3")
    cap = solve(instance, objective).value * 11 // 10
    found = arcs(instance, objective, upper_bound=cap, level="exact", proof=True)
    assert " p" in steps_in(found.certificate)
    assert is_valid(instance, found.certificate)


def test_exact_arcs_with_a_proof_refuse_alternative_machines():
    flexible = random_shop(5, 5, 3, flexible=True)
    assert arcs(flexible, "makespan", upper_bound=20, level="shaving", proof=True).certified
    with pytest.raises(UnsupportedError, match="alternative machines"):
        arcs(flexible, upper_bound=20, level="exact", proof=True)


def test_a_proof_survives_a_file_and_a_pickle(tmp_path):
    certificate = solve(SMALL, **SEARCH).certificate
    assert pickle.loads(pickle.dumps(certificate)) == certificate
    jobshop.write(certificate, tmp_path / "proof")
    assert jobshop.read_certificate(tmp_path / "proof") == certificate
    jobshop.write(replace(certificate, bound=1), tmp_path / "proof")
    assert check_certificate(SMALL, jobshop.read_certificate(tmp_path / "proof")).bound == 1
