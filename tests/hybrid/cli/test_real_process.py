"""What only a real process shows: signals, descriptors, encodings and imports."""

import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import jobshop
from validation import validate

pytestmark = pytest.mark.slow

JOBSHOP = [sys.executable, "-m", "hybrid"]
PATIENCE = 600
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def run(words, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([*JOBSHOP, *words.split()], timeout=PATIENCE, check=False, **options)


def test_help_loads_no_heavy_library():
    code = "import sys, hybrid.cli; hybrid.cli.main(['--help']); print(*sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "Usage:" in words
    assert not {"ortools", "numba", "pandas", "matplotlib", "networkx", "scipy"} & set(words)


def signalled(words, name, **options):
    """Run a search, and send the signal to its group, as a terminal does, once it has a value."""
    with subprocess.Popen(
        [*JOBSHOP, *words.split()],
        **{"stdout": subprocess.PIPE, **options},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        watchdog = threading.Timer(PATIENCE, process.kill)
        watchdog.start()
        try:
            assert any(" s  value " in line and "value -" not in line for line in process.stderr)
            os.killpg(process.pid, getattr(signal, name))
            out, err = process.communicate()
        finally:
            watchdog.cancel()
            process.kill()
    return process, out, err


@posix_only
@pytest.mark.parametrize(
    ("method", "name"), [("hybrid", "SIGINT"), ("cpsat", "SIGTERM"), ("local-search", "SIGHUP")]
)
def test_a_signal_ends_the_search_and_keeps_the_schedule(method, name):
    words = f"solve ta41 --method {method} --workers 2 --time-limit 9999 --json -o out.json"
    process, out, err = signalled(words, name)
    document = json.loads(out)
    assert (process.returncode, document["interrupted"], document["verified"]) == (0, True, True)
    assert "Traceback" not in err
    report = validate(jobshop.read("ta41"), jobshop.read_schedule("out.json"))
    assert (report.valid, report.value) == (True, document["value"])


@posix_only
def test_a_terminal_that_was_closed_costs_nothing():
    screen, terminal = os.openpty()
    os.close(screen)
    words = "solve ta41 --method local-search --time-limit 9999 -o out.json --gantt out.html"
    process, _, _ = signalled(words, "SIGHUP", stdout=terminal)
    os.close(terminal)
    assert process.returncode == 0
    assert {path.name for path in Path().iterdir()} == {"out.json", "out.html"}


def test_json_survives_any_printing_and_any_encoding(shop, my_method):
    shop([[("旋盤", 3)]], names=["Gehäuse"])
    my_method(
        "os.write(1, b'from C'); os.system('echo from a child')",
        "import atexit; atexit.register(print, 'at exit', instance.jobs[0].name)",
        "return Schedule([ScheduledOperation(instance.jobs[0].name, 0, 0)])",
    )
    done = run(
        "solve shop.json --method mine:search --json",
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert done.returncode == 0
    assert json.loads(done.stdout)["operations"][0]["machine"] == "旋盤"
    assert all(text in done.stderr for text in (b"from C", b"from a child", b"at exit"))


def test_a_name_that_the_terminal_cannot_encode(shop):
    shop(name="旋盤")
    done = run("convert shop.json out.json", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert rb"\u65cb\u76e4" in done.stdout


@posix_only
@pytest.mark.parametrize("words", ["list", "generate", "solve ta01 --method rule -q -o out.json"])
def test_a_closed_pipe_costs_nothing(words):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        done = run(words, stdout=pipe)
    assert (done.returncode, done.stderr) == (0, b"")
    assert Path("out.json").exists() == ("solve" in words)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_behind_standard_output_is_an_error():
    with Path("/dev/full").open("wb") as full:
        done = run("generate", stdout=full)
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == 1
