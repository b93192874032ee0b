import errno
import io
import logging

import pytest

from hybrid.cli import terminal
from jobshop import InputError


def test_a_long_name_runs_on_in_a_narrow_table(cli, shop):
    shop(names=["x" * 300, "short"], due_dates=[5, 5])
    outcome = cli("solve shop.json -q --method rule --start 2027-01-04T06:00 --unit minutes")
    table = outcome.out.split("\n\n")[0]
    assert max(map(len, table.splitlines())) <= 100
    assert table.count("x") == 300


@pytest.mark.parametrize("words", ["solve --gantt out.png", "arcs --upper-bound 9 -o out.pdf"])
def test_a_name_in_no_font_gets_one_note_of_ours(cli, shop, caplog, words):
    shop([[("\U00013000", 3)], [("\U00013000", 3)]], names=["\U0002a6d6", "歯車"])
    with caplog.at_level(logging.WARNING):
        outcome = cli(f"{words} shop.json -q")
    assert outcome.status == 0
    assert all("no installed font" in line for line in outcome.err.splitlines())
    assert not caplog.records


@pytest.mark.parametrize("is_windows", [True, False])
def test_only_on_windows_is_an_invalid_argument_a_closed_pipe(monkeypatch, is_windows):
    class Closed(io.StringIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(terminal, "_IS_WINDOWS", is_windows)
    monkeypatch.setattr("sys.stdout", Closed())
    try:
        terminal.say("the answer")
        is_forgiven = True
    except InputError:
        is_forgiven = False
    assert is_forgiven == is_windows
