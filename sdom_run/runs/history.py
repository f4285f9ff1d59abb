"""Finds past runs. The folders are the only database."""

import os
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from sdom_run.errors import InputError
from sdom_run.results.files import RECORD, RUN_LOG, read_json
from sdom_run.results.headlines import design_name

COLUMNS = ("started", "case_name", "status", "total_cost", "gap", "overrides", "folder", "design")


def find_runs(root: Path) -> list[dict[str, Any]]:
    """Oldest first, the jobs of sweeps among them."""
    return sorted(_walk(root), key=lambda run: (moment(run["started"]), run["folder"]))


def moment(text: str) -> datetime:
    """A time with no zone is taken as local."""
    return datetime.fromisoformat(text).astimezone()


def _walk(root: Path) -> Iterator[dict[str, Any]]:
    for folder, subfolders, files in os.walk(root):
        if RECORD in files or RUN_LOG in files:
            subfolders.clear()
            yield _describe(Path(folder), RECORD in files)
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]


def _describe(folder: Path, finished: bool) -> dict[str, Any]:
    try:
        record = read_json(folder / RECORD)
        moment(record["started"])
    except (InputError, KeyError, ValueError, OverflowError, OSError):
        changed = datetime.fromtimestamp(folder.stat().st_mtime).astimezone()
        record = {"status": "unreadable" if finished else "unfinished", "started": changed.isoformat()}
    row = {key: record.get(key) for key in COLUMNS} | {"design": design_name(record)}
    return row | {"overrides": record.get("overrides", []), "folder": str(folder)}
