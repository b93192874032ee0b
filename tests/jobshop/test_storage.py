import subprocess
import sys
from pathlib import Path

import pytest

from jobshop import InputError
from jobshop.storage import atomic_path, check_writable, write_text


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    target = tmp_path / "schedule.json"
    write_text(target, "old")

    def fail_midway():
        with atomic_path(target) as scratch:
            scratch.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        fail_midway()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(target.name, "old")]


@pytest.mark.parametrize(("name", "words"), [("missing/x.json", "folder"), (".", "ordinary file")])
def test_a_path_that_cannot_be_written_is_found_beforehand(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        check_writable(tmp_path / name)


def test_the_next_write_removes_what_a_killed_writer_left_and_spares_a_live_one(tmp_path):
    program = (
        "import sys; from jobshop.storage import atomic_path\n"
        "with atomic_path(sys.argv[1]) as f: f.write_text('half'); print(flush=True); input()"
    )
    command = [sys.executable, "-c", program, tmp_path / "theirs.json"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes) as writer:
        writer.stdout.readline()
        write_text(tmp_path / ".mine.partial", "a user's file")
        assert len(list(tmp_path.iterdir())) == 2
        writer.kill()
    write_text(tmp_path / "ours.json", "whole")
    assert {path.name for path in tmp_path.iterdir()} == {".mine.partial", "ours.json"}
