"""The machine and the versions that a run used, and the memory that it took."""

import os
import platform
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

_PACKAGES = ("hybrid-jobshop", "ortools", "numba", "numpy", "networkx")


@cache
def describe_environment() -> dict[str, Any]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    machine = {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _proc_field("cpuinfo", "model name") or platform.machine(),
        "cores": os.cpu_count(),
    }
    return {"machine": machine, "versions": versions}


def reset_peak_memory() -> bool:
    """Start measuring this process's peak afresh, which only Linux allows."""
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return False
    return True


def peak_memory_mb() -> float | None:
    kilobytes = _proc_field("self/status", "VmHWM")
    return round(int(kilobytes.split()[0]) / 1024, 1) if kilobytes else None


def _proc_field(file: str, name: str) -> str | None:
    try:
        found = re.search(rf"^{name}\s*:\s*(.+)$", Path("/proc", file).read_text(), re.M)
    except OSError:
        return None
    return found[1] if found else None
