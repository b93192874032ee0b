import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Tests change folder and start processes, so the data folders must not be relative.
DATA_FOLDERS = [
    Path(folder).resolve()
    for folder in os.environ.get("JOBSHOP_DATA", "").split(os.pathsep)
    if folder and Path(folder).is_dir()
]
os.environ["JOBSHOP_DATA"] = os.pathsep.join(map(str, DATA_FOLDERS))
# No test, and no process that one starts, may download anything.
os.environ["JOBSHOP_MIRROR"] = "off"


def pytest_configure(config):
    # pytest-xdist would otherwise start with the files that have the most tests.
    config.option.loadscopereorder = False


def pytest_collection_modifyitems(items):
    """The run with bounds checks takes minutes, so it goes first, beside the other slow tests."""
    items.sort(key=lambda item: item.path.name != "test_compilation.py")


@pytest.fixture
def data_folder():
    """The folder of public benchmark files; without one the test is skipped."""
    if not DATA_FOLDERS:
        pytest.skip("JOBSHOP_DATA names no folder of benchmark files")
    return DATA_FOLDERS[0]
