from hybrid.cli.output.progress import COMPILING, ProgressDisplay, showing_progress
from hybrid.cli.output.wording import gap_text
from jobshop import Progress


def test_plain_lines_are_few_and_end_with_the_last_news(capsys):
    with showing_progress(10) as display:
        for value in range(5000, 999, -1):
            display.update(Progress(0.5, value, 900, "tabu"))
    out, err = capsys.readouterr()
    assert not out
    assert len(err.splitlines()) < 100
    assert err.endswith("0.5 s  value 1000  bound 900  gap 10.00 %  (tabu)\n")


def test_compiling_is_announced_unless_quiet(capsys):
    for quiet in (False, True):
        with showing_progress(quiet=quiet) as display:
            display.phase("compiling")
    assert capsys.readouterr().err == COMPILING + "\n"


def test_the_live_bar_closes_only_at_the_optimum():
    display, openings = ProgressDisplay(10), []
    for value, bound in [(None, 0), (2000, 1000), (1500, 1000), (1201, 1200), (1200, 1200)]:
        display.update(Progress(1, value, bound, "x"))
        line = display.live_line().plain
        openings.append(line.index("<") - line.index(">") - 1)
    assert openings == [12, 12, 6, 1, 0]


def test_a_terminal_gets_a_live_line(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with showing_progress(10) as display:
        display.update(Progress(1, 60, 50, "[red]x"))
    err = capsys.readouterr().err
    assert all(text in err for text in ("bound 50", "value 60", "[red]x", "\x1b[2K"))


def test_a_small_gap_never_reads_as_zero():
    assert [gap_text(gap) for gap in (0, 0.001, None)] == ["0 %", "< 0.01 %", "undefined"]
