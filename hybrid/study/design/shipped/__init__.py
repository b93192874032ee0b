"""The studies that come with the package: the TOML files in this folder, known by name."""

import tomllib
from pathlib import Path

from jobshop.errors import InputError, suggest


def shipped_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def shipped_text(name: str) -> str:
    studies = shipped_studies()
    if name not in studies:
        raise InputError(f"no study called {name!r} comes with the package", suggest(name, studies))
    return studies[name].read_text(encoding="utf-8")


def shipped_title(name: str) -> str:
    return str(tomllib.loads(shipped_text(name)).get("name", name))
