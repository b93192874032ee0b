"""SIGTERM and SIGHUP do what Ctrl-C does."""

import os
import signal
from itertools import product
from pathlib import Path

import pytest

import jobshop
from hybrid.cli.output.progress import ProgressDisplay

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def on_reading(monkeypatch, *numbers):
    def signalled_read(name, read=jobshop.read, **options):
        for number in numbers:
            signal.raise_signal(number)
        return read(name, **options)

    monkeypatch.setattr(jobshop, "read", signalled_read)


@pytest.mark.parametrize(
    ("words", "when"),
    [
        *product(
            ["solve ta41", "bound ta41", "arcs ta41 --level shaving --upper-bound 2100"],
            ["reading", "searching"],
        ),
        ("validate ta41 start.json", "searching"),
    ],
)
def test_every_search_ends_and_saves(cli, monkeypatch, words, when):
    cli("solve ta41 --method rule --param rule=lpt -o start.json")
    if when == "reading":
        on_reading(monkeypatch, signal.SIGTERM)
    else:

        def phase(_, name):
            if name == when:
                signal.raise_signal(signal.SIGTERM)

        monkeypatch.setattr(ProgressDisplay, "phase", phase)
    outcome = cli(f"{words} --time-limit 9999 --json -o out.json")
    assert outcome.status == 0
    assert outcome.json.get("interrupted") or outcome.json["complete"] is False
    assert Path("out.json").exists()
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_one_request_sent_as_two_signals_is_one_press(cli, monkeypatch):
    on_reading(monkeypatch, signal.SIGTERM, signal.SIGHUP)
    assert cli("solve ta41 --time-limit 9999 --json").json["interrupted"]


def test_a_command_without_a_search_ends_cleanly(cli, shop, monkeypatch):
    on_reading(monkeypatch, signal.SIGTERM)
    assert cli("validate shop.json plan.json").refused("Interrupted", status=130)


def test_nohup_keeps_its_meaning(cli, shop, monkeypatch):
    on_reading(monkeypatch, signal.SIGHUP)
    previous = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        assert not cli("solve shop.json --json").json["interrupted"]
    finally:
        signal.signal(signal.SIGHUP, previous)
