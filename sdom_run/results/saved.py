"""Reads back the folder of a run or of a sweep."""

import os
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sdom_run.errors import Fault, InputError
from sdom_run.inputs.folder import local_path
from sdom_run.results.csv_text import read_csv
from sdom_run.results.files import CONFIG, RECORD, SWEEP_RECORD, read_json
from sdom_run.results.result import Result

_FIGURES = ("total_cost", "gap", "cost_per_mwh", "clean_share", "curtailment_mwh", "curtailment_share")
_BY_TECHNOLOGY = ("capacity_mw", "storage_power_mw", "storage_energy_mwh")


def _unreadable(path: Path) -> InputError:
    return InputError(
        [Fault("the file is missing or damaged", "Restore it, or run the case again.", str(path))]
    )


def read_config(folder: Path) -> dict[str, Any]:
    try:
        config: Any = OmegaConf.to_container(OmegaConf.load(folder / CONFIG), resolve=True)
        return dict(config)
    except (OSError, ValueError, TypeError, yaml.YAMLError, OmegaConfBaseException):
        raise _unreadable(folder / CONFIG) from None


def read_run(folder: Path, record: dict[str, Any]) -> Result:
    tables = {}
    for name, file in record["files"].items():
        try:
            tables[name] = read_csv(folder / file)
        except (OSError, ValueError):
            raise _unreadable(folder / file) from None
    config = read_config(folder) if (folder / CONFIG).exists() else None
    return Result(record, tables, folder, config)


def load_run(folder: str | os.PathLike[str]) -> Result:
    """A finished run, with its CSV files as DataFrames."""
    path = local_path(folder)
    return read_run(path, read_json(path / RECORD))


def job_record(folder: Path) -> dict[str, Any]:
    """run.json, or only a status for a job that has none."""
    try:
        return read_json(folder / RECORD)
    except InputError as error:
        if (folder / RECORD).exists():
            return {"status": "unfinished", "error": str(error)}
        return {"status": "unfinished" if folder.exists() else "pending"}


def reasons(record: dict[str, Any]) -> list[str]:
    """Why a run has no plan: its explanation, its faults or its error."""
    found = [each["message"] for each in record.get("explanation", [])]
    found += [str(Fault(**fault)) for fault in record.get("faults", [])]
    return [*found, record["error"]] if record.get("error") else found


def reason(record: dict[str, Any]) -> str | None:
    return next(iter(reasons(record)), None)


def sweep_table(swept: list[str], jobs: list[dict[str, Any]], records: list[dict[str, Any]]) -> pd.DataFrame:
    """A job without a plan has blank figures. A technology that a solved job left out counts as 0."""
    names = {
        key: dict.fromkeys(name for each in records for name in each.get(key, ())) for key in _BY_TECHNOLOGY
    }
    rows = []
    for number, (job, record) in enumerate(zip(jobs, records, strict=True)):
        row = {"job": number, "folder": job["folder"], **{key: job["values"].get(key) for key in swept}}
        row |= {"status": record["status"], **{key: record.get(key) for key in _FIGURES}}
        for key, technologies in names.items():
            row |= {
                f"{key}.{name}": record[key].get(name, 0.0) if key in record else None
                for name in technologies
            }
        rows.append(row | {"seconds": record.get("seconds", {}).get("total"), "message": reason(record)})
    table = pd.DataFrame(rows)
    return table.astype(dict.fromkeys(table.columns[3 + len(swept) : -1], float))


def load_sweep(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """The table of sweep.csv, made afresh from the jobs' folders."""
    path = local_path(folder)
    saved = read_json(path / SWEEP_RECORD)
    return sweep_table(
        saved["swept"], saved["jobs"], [job_record(path / job["folder"]) for job in saved["jobs"]]
    )
