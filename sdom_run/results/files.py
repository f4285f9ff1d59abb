"""The files of a run: their names, and how they are written."""

import json
import os
import re
import secrets
from pathlib import Path
from typing import Any

from sdom_run.errors import Fault, InputError

FORMAT_VERSION = 1
RECORD = "run.json"
CONFIG = "config.yaml"
SWEEP_RECORD = "sweep.json"
SWEEP_TABLE = "sweep.csv"
REPORT = "report.html"
# Table -> the start of its file's name.
TABLES = {
    "summary": "OutputSummary",
    "generation": "OutputGeneration",
    "storage": "OutputStorage",
    "thermal_generation": "OutputThermalGeneration",
    "installed_plants": "OutputInstalledPowerPlants",
    "generation_per_area": "OutputGenerationPerArea",
    "interregional_exchanges": "OutputInterregionalExchanges",
    "marginal_prices": "marginal_prices",
}


def safe_name(text: str, longest: int = 60) -> str:
    """Text as part of a file name on any system."""
    return re.sub(r'[<>:"/\\|?*\x00-\x1f]|\.(?=\.)', "_", text)[:longest].rstrip(". ") or "case"


def table_file(table: str, case_name: str) -> str:
    return f"{TABLES[table]}{'' if table == 'marginal_prices' else '_' + safe_name(case_name)}.csv"


def write_atomically(path: Path, text: str) -> None:
    """A reader sees the whole file or none of it, even after a crash or on a full disk."""
    draft = path.with_name(f".{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream:
            stream.write(text)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """run.json or sweep.json."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = int(content["format_version"])
        content["status" if path.name == RECORD else "jobs"]
    except OSError:
        fault = Fault(
            f"it has no {path.name}", "Give the folder of a finished run or of a sweep.", str(path.parent)
        )
        raise InputError([fault]) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            [Fault("the file is damaged", "Restore it, or run the case again.", str(path))]
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            [Fault(f"it has format version {version}", "Upgrade sdom-run to read it.", str(path))]
        )
    return content
