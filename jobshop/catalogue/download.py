"""Fetching a named instance into the user's cache, checked by SHA-256."""

import hashlib
import logging
import os
from pathlib import Path

from jobshop.catalogue.tables import keyed
from jobshop.errors import InputError
from jobshop.storage import cache_folder

PINNED_COMMIT = "79f0edc1a2e95ed0e3cc105e79a6d03910a6d091"
PUBLIC_ADDRESS = f"https://raw.githubusercontent.com/ScheduleOpt/benchmarks/{PINNED_COMMIT}"
_TIMEOUT_SECONDS = 20


def fetch(name: str) -> Path:
    """The cached file of `name`, downloaded first if it is missing or damaged."""
    entry = keyed("instances", "name")[name]
    family = keyed("families", "family")[entry["family"]]
    target = cache_folder() / "instances" / f"{name}{family['extension']}"
    place = f"as {target}, or in a folder that JOBSHOP_DATA names"
    if not entry["sha256"]:
        raise InputError(
            f"{name} is not on this computer, and is not offered for download",
            f"Get it from github.com/ScheduleOpt/benchmarks and save it {place}.",
        )
    if _has_digest(target, entry["sha256"]):
        return target
    remote = f"{family['folder']}/{entry['download']}"
    mirror = os.environ.get("JOBSHOP_MIRROR") or PUBLIC_ADDRESS
    if mirror.lower() == "off":
        problem = "JOBSHOP_MIRROR=off forbids downloads"
    else:
        problem = _download(f"{mirror.rstrip('/')}/{remote}", entry["sha256"], target)
    if problem:
        remedy = f"Save {PUBLIC_ADDRESS}/{remote} {place}."
        raise InputError(f"{name} is not on this computer, and {problem}", remedy)
    return target


def _has_digest(path: Path, sha256: str) -> bool:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == sha256
    except OSError:
        return False


def _download(address: str, sha256: str, target: Path) -> str:
    """What went wrong, or nothing. Pooch moves a file into place only once it is checked."""
    import pooch

    if not address.startswith(("http://", "https://")):
        return "JOBSHOP_MIRROR is neither an http(s) address nor 'off'"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        return f"the cache cannot be written ({error.strerror}; JOBSHOP_CACHE moves it)"
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        pooch.retrieve(address, f"sha256:{sha256}", target.name, target.parent, None, downloader)
    except OSError as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        reason = f"HTTP {status}" if status else error.strerror or type(error).__name__
        return f"its download failed ({reason})"
    except ValueError:
        return "the download did not match its SHA-256"
    finally:
        logger.setLevel(level)
    return ""
