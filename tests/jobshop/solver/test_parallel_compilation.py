import os
import subprocess
import sys

import pytest

KERNELS = """
import os, time
from pathlib import Path
from jobshop.solver.compilation import announcing, kernel

@kernel
def one():
    return 1

@kernel
def two():
    return 2

def first(run):
    assert one() == 1
    for _ in range(6000):
        if run.workers == 1 or Path("taken").exists():
            return
        time.sleep(0.01)

def last(run):
    is_child = os.getpid() != int(os.environ["PARENT"])
    Path("taken").touch()
    if is_child and "CRASH" in os.environ:
        os._exit(9)
    with announcing(lambda: is_child or print("compiled here")):
        assert two() == 2
"""
PROGRAM = """
import os, sys
import jobshop, kernels
from hybrid.solving import new_run
from jobshop.solver.parallel_compilation import prepare_together
os.environ["PARENT"] = str(os.getpid())
run = new_run(jobshop.read("ta01"), None, 0, workers=int(sys.argv[1]))
prepare_together(run, [kernels.first, kernels.last])
print(len(kernels.two.signatures))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("workers", "extra", "printed"),
    [(2, {}, "1"), (2, {"CRASH": "1"}, "compiled here 1"), (1, {}, "compiled here 1")],
    ids=["a child compiles", "the child crashes", "one worker"],
)
def test_every_kernel_is_ready_afterwards(tmp_path, workers, extra, printed):
    (tmp_path / "kernels.py").write_text(KERNELS)
    environment = os.environ | extra | {"JOBSHOP_CACHE": str(tmp_path / "cache")}
    command = [sys.executable, "-c", PROGRAM, str(workers)]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (printed.split(), "")
