"""The regression gate, on chosen values and on a program that is edited."""

import json
import sys
from decimal import Decimal

import pytest

from hybrid import compare
from hybrid.cli import main
from hybrid.study import Comparison, external_method
from jobshop import InputError
from tests.hybrid.study.support import ROOT, SHOP, fabricate, remade, stored_runs


@pytest.fixture
def gate(tmp_path):
    def gate(now, before, tolerance=None, **settings):
        folders = [
            fabricate(
                tmp_path / name,
                {f"i{n}": {"m": runs} for n, runs in enumerate(results)},
                **settings,
            )
            for name, results in (("now", now), ("before", before))
        ]
        return Comparison(*folders, tolerance=tolerance).regression

    return gate


@pytest.mark.parametrize(
    ("now", "before", "failure"),
    [
        ([[5, 5, 5], [9, 9, 9]], [[5, 5, 5], [8, 8, 8]], "m is worse on i1 (median 9, was 8)"),
        ([[4, 6, 7]] * 6, [[2, 3, 5]] * 6, "m is worse across the instances"),
        ([[n + 1] for n in range(6)], [[n] for n in range(6)], "m is worse across the instances"),
        ([[1, "invalid"]], [[5, "invalid"]], "m on i0, seed 1: invalid"),
        ([[1, "crash"]], [[5, 5]], "m on i0, seed 1: crash"),
        ([[5, "interrupted"]], [[5, "crash"]], "m on i0, seed 1: interrupted"),
        ([[5, "crash"]], [[5, "interrupted"]], "m on i0, seed 1: crash"),
        ([[6, 6, 6, "hang"]], [["hang", 5, 5, 5]], "m is worse on i0 (median 6, was 5)"),
        ([[10**17 + 1] * 3], [[10**17] * 3], "m is worse on i0"),
        ([["crash"] * 3], [[5, 6, "hang"]], "m no longer gives any schedule for i0"),
        ([["unsupported"]], [[5]], "m no longer supports i0"),
    ],
)
def test_the_gate_fails_and_says_where(gate, now, before, failure):
    regression = gate(now, before)
    assert not regression.passed
    assert failure in regression.failures[0]


@pytest.mark.parametrize(
    ("now", "before", "note"),
    [
        ([[5, 5, 5]], [[5, 5, 5]], ""),
        ([[1, 2, 3]] * 4, [[4, 5, 6]] * 4, ""),
        ([[5, "hang"]], [["hang", 5]], "1 run failed where the baseline had failed too"),
        ([[2, 4, 6, 8]], [[1, 3, 5, 7]], "not significantly"),
        ([[9, 9]], [[5, 5]], "too few runs to tell"),
        ([[5, 5]], [[5, "interrupted"]], "The baseline has 1 interrupted run"),
        ([["crash"] * 3], [["hang"] * 3], "3 runs failed where"),
        ([[5]], [[5], [6]], "lacks 1 instance of the baseline"),
        ([[9]], [[5]], "too few runs to tell"),
    ],
)
def test_the_gate_passes(gate, now, before, note):
    regression = gate(now, before)
    assert regression.passed
    assert note in "".join(regression.notes)
    assert bool(note) == bool(regression.notes)


def test_a_baseline_with_nothing_in_common_is_refused(tmp_path):
    now = fabricate(tmp_path / "now", {"x": {"a": [1], "b": [1]}})
    with pytest.raises(InputError, match="shares no method"):
        Comparison(now, fabricate(tmp_path / "before", {"x": {"c": [1]}}))


@pytest.mark.parametrize(("seeds", "settings"), [(3, {}), (1, {"iterations": 100})])
@pytest.mark.parametrize(("tolerance", "failing"), [(None, ["i0", "i1"]), (5, ["i0"]), (7, [])])
def test_a_gain_elsewhere_hides_no_loss_of_a_repeating_method(
    gate, seeds, settings, tolerance, failing
):
    now, before = ([[v] * seeds for v in row] for row in ([735, 817, 990], [692, 784, 1000]))
    regression = gate(now, before, tolerance, **settings)
    assert [failure.split()[4] for failure in regression.failures] == failing


@pytest.mark.parametrize(
    ("now", "before", "settings", "passed"),
    [
        ([11, 15, 25], [10, 20, 30], {}, False),
        ([10, 15, 25], [10, 20, 30], {}, True),
        (["crash", "crash"], ["crash", 5], {}, False),
        (["crash", 5], ["crash", 5], {}, True),
        ([11, 15, 25], [10, 20, 30], {"workers": 2}, True),
        ([11, 15, 25], [10, 20, 30], {"time_limit": 1}, True),
    ],
)
def test_counted_work_on_one_worker_is_compared_seed_by_seed(gate, now, before, settings, passed):
    assert gate([now], [before], iterations=100, **settings).passed == passed


@pytest.mark.parametrize(
    ("now", "before", "passed"),
    [
        ([Decimal("3.3")] * 3, [3] * 3, True),
        ([Decimal("3.300001")] * 3, [3] * 3, False),
        ([-90] * 3, [-100] * 3, True),
        ([-89] * 3, [-100] * 3, False),
        ([1] * 3, [0] * 3, False),
        ([105, 106, 107, 108], [100, 101, 102, 103], True),
        ([115, 116, 117, 118], [100, 101, 102, 103], False),
    ],
)
def test_a_tolerance_of_ten_percent(gate, now, before, passed):
    assert gate([now], [before], 10).passed == passed


def test_report_takes_a_tolerance(tmp_path, capsys):
    before = str(fabricate(tmp_path / "before", {"x": {"m": [100] * 3}}))
    command = ["report", str(fabricate(tmp_path / "now", {"x": {"m": [101] * 3}})), "--charts", "0"]
    assert main([*command, "--baseline", before, "--tolerance", "1", "--json"]) == 0
    assert "1 % worse" in json.loads(capsys.readouterr().out)["regression"]["notes"][0]
    assert main([*command, "--baseline", before, "--tolerance", "-1"]) == 2
    assert main([*command, "--tolerance", "1"]) == 2
    assert "needs a baseline" in capsys.readouterr().err


@pytest.mark.slow
def test_a_program_that_now_crashes_fails_in_a_reused_folder(tmp_path):
    script, out = tmp_path / "solver.py", tmp_path / "out"
    script.write_text((ROOT / "examples/outside_solver.py").read_text())
    command = [sys.executable, "solver.py", "{instance}", "{output}", "{seed}"]
    method = external_method("mine", command, folder=tmp_path)
    before = tmp_path / "before"

    def study(**options):
        return compare(SHOP, method, seeds=1, parallel=1, charts=0, **{"out": out} | options)

    study(out=before)
    assert study(baseline=before).regression.passed
    made = stored_runs(out)
    assert study(baseline=before).notes == []
    script.write_text("raise SystemExit('broken')")
    assert "before a change to the file solver.py" in study().notes[0]
    assert remade(out, made) == set()
    with pytest.warns(UserWarning, match="making again 1 run .mine. from before a change"):
        edited = study(baseline=before)
    assert "crash" in edited.regression.failures[0]
    assert edited.notes == []
