"""What differs between two runs."""

import math
from pathlib import Path

from sdom_run.records import Record
from sdom_run.results.headlines import FIGURES, has, study_figures
from sdom_run.results.saved import read_config, read_record

Difference = tuple[str, object, object]  # the name, and its value in each run; None where it has none
_SECTIONS = {
    "Result": ("status", "total_cost", "clean_share", "curtailment_mwh", *FIGURES),
    "Cost (USD)": ("costs",),
    "Capacity (MW)": ("capacity_mw", "storage_power_mw", "added_line_mw"),
    "Storage energy (MWh)": ("storage_energy_mwh",),
    "Versions": ("versions",),
}


def compare_runs(first: Path, second: Path) -> dict[str, list[Difference]]:
    """The differences between two run folders, by the title of their section."""
    records = [read_record(folder) for folder in (first, second)]
    configs = [{"data.resample": False} | _flat(read_config(folder)) for folder in (first, second)]
    hashes = [{name: digest[:12] for name, digest in each["inputs"].items()} for each in records]
    sections = {"Config": _differences(*configs), "Inputs": _differences(*hashes)}
    for title, keys in _SECTIONS.items():
        sections[title] = _differences(*(_picked(record, keys) for record in records), tolerance=1e-7)
    if study := _differences(*map(study_figures, records), tolerance=1e-7):
        sections["Study"] = study
    return sections


def _picked(record: Record, keys: tuple[str, ...]) -> Record:
    picked: Record = {}
    for key in (key for key in keys if has(record, key)):
        picked |= record[key] if isinstance(record[key], dict) else {key: record[key]}
    return picked


def _flat(tree: Record, prefix: str = "") -> Record:
    flat: Record = {}
    for key, value in tree.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


def _differences(first: Record, second: Record, *, tolerance: float = 0) -> list[Difference]:
    def same(one: object, other: object) -> bool:
        if isinstance(one, float) and isinstance(other, float):
            return math.isclose(one, other, rel_tol=tolerance, abs_tol=10 * tolerance)
        return bool(one == other)

    pairs = ((name, first.get(name), second.get(name)) for name in first | second)
    return [pair for pair in pairs if not same(*pair[1:])]
