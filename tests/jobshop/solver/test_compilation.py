import os
import subprocess
import sys
from pathlib import Path

import pytest

from jobshop.solver import kernel_cache

ROOT = Path(__file__).parents[3]
KERNEL_TESTS = [
    "tests/metaheuristics",
    # These two only compile again the kernels that the others check.
    "--ignore=tests/metaheuristics/dispatching/test_own_rule.py",
    "--ignore=tests/metaheuristics/memetic/test_setups.py",
    "tests/cpmodels/exact/test_branch_and_bound.py",
    "tests/cpmodels/lagrangian/test_paths.py",
    "tests/cpmodels/test_propagators.py",
    "tests/cpmodels/tree",
    "tests/validation/test_prices_rule.py",
]
SOURCE = "from jobshop.solver.compilation import kernel\n@kernel\ndef answer():\n    return 42\n"
PROGRAM = """
from jobshop.solver.compilation import announcing
from sample import answer
with announcing(lambda: print("compiled")):
    print(answer())
"""


def run_sample(folder, cache, before=""):
    if not (folder / "sample.py").exists():
        (folder / "sample.py").write_text(SOURCE)
    environment = os.environ | {"JOBSHOP_CACHE": str(cache), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", before + PROGRAM]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


def test_a_kernel_is_compiled_once(tmp_path):
    assert run_sample(tmp_path, tmp_path / "cache") == ["compiled", "42"]
    assert run_sample(tmp_path, tmp_path / "cache") == ["42"]


def test_kernels_run_with_nowhere_to_cache_them(tmp_path):
    (tmp_path / "file").touch()
    assert run_sample(tmp_path, tmp_path / "file" / "cache") == ["compiled", "42"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:-99], lambda data: data[:-999] + bytes(999)]
)
def test_a_damaged_cache_is_rebuilt(tmp_path, damage):
    run_sample(tmp_path, tmp_path / "cache")
    for path in tmp_path.glob("cache/kernels/*/*"):
        path.write_bytes(damage(path.read_bytes()))
    assert run_sample(tmp_path, tmp_path / "cache") == ["compiled", "42"]
    assert run_sample(tmp_path, tmp_path / "cache") == ["42"]


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_kernels_run_when_the_disk_is_full(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    assert run_sample(tmp_path, tmp_path / "cache", full) == ["compiled", "42"]
    assert [path.name for path in tmp_path.glob("cache/kernels/*/*")] == ["origin.json"]


@pytest.mark.slow
def test_stale_keys_are_removed_and_nothing_else(tmp_path):
    kernels, other = tmp_path / "cache" / "kernels", tmp_path / "another installation"
    other.mkdir()
    (other / "sample.py").write_text(SOURCE.replace("42", "7"))
    run_sample(other, kernels.parent)
    kept = set(kernels.iterdir())
    run_sample(tmp_path, kernels.parent)
    (kernels / "0123456789abcdef").mkdir()
    (kernels / "notes").mkdir()
    before = set(kernels.iterdir())
    (tmp_path / "sample.py").write_text(SOURCE.replace("42", "4300"))
    assert run_sample(tmp_path, kernels.parent) == ["compiled", "4300"]
    assert before & set(kernels.iterdir()) == kept | {kernels / "notes"}


def test_the_cache_key_covers_helpers_in_other_files():
    sources = kernel_cache.imported_sources(ROOT / "metaheuristics/search/tabu.py")
    assert {"graph.py", "critical_moves.py", "randomness.py"} <= {path.name for path in sources}
    sources = kernel_cache.imported_sources(ROOT / "validation/certificates/proof/steps.py")
    assert {"rules.py", "prices.py"} <= {path.name for path in sources}


@pytest.mark.slow
@pytest.mark.skipif("NUMBA_BOUNDSCHECK" in os.environ, reason="this is the checked run")
def test_no_kernel_leaves_its_arrays():
    command = [sys.executable, "-m", "pytest", "-q", "-x", *KERNEL_TESTS]
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
