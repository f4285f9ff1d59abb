"""What a run records about its inputs and its surroundings."""

import os
import platform
import shutil
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from sdom_run import __version__, bundled
from sdom_run.inputs.findings import Findings
from sdom_run.inputs.folder import Folder, sha256

SNAPSHOT = "inputs"
_PACKAGES = ("pyomo", "highspy", "numpy", "scipy", "numba", "pandas", "hydra-core")


@cache
def versions() -> dict[str, str]:
    own = {"sdom-run": __version__, "python": platform.python_version(), "platform": platform.platform()}
    return own | {name: metadata.version(name) for name in _PACKAGES}


def peak_memory_mb() -> float:
    """Of the whole process, which in a sweep may have run other jobs before."""
    if sys.platform == "win32":
        import psutil

        return round(psutil.Process().memory_info().peak_wset / 1e6, 1)
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6, 1)


def input_hashes(folder: Folder) -> dict[str, str]:
    hashes = {}
    for path in sorted(folder.chosen.values()):
        with suppress(OSError):  # already a fault of the case
            hashes[path.name] = sha256(path)
    return hashes


def take_snapshot(data_dir: Path, target: Path) -> None:
    """Copies every file that could be an input, so that a rerun can choose other formulations."""
    files = Folder(data_dir, None, Findings()).files
    target.mkdir()
    for path in files:
        shutil.copyfile(path, target / path.name)


def locate_data(data_dir: Path, read_from: Path, run_folder: Path) -> dict[str, str | None]:
    """Ways to find the inputs again after folders have moved."""
    return {
        "dir": str(data_dir),
        "relative": _relative(data_dir, run_folder),
        "sample": data_dir.name if data_dir.parent == bundled.INPUTS else None,
        "snapshot": _relative(read_from, run_folder)
        if read_from != data_dir and _near(read_from, run_folder)
        else None,
    }


def _near(snapshot: Path, run_folder: Path) -> bool:
    return snapshot.parent in (run_folder, *run_folder.parents)


def _relative(path: Path, start: Path) -> str | None:
    with suppress(ValueError):  # another drive
        return Path(os.path.relpath(path, start)).as_posix()
    return None
