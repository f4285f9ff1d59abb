"""The hours to model, and whether every hourly table covers them."""

import math

from sdom_run.config import Config
from sdom_run.inputs.case import HOURS_IN_YEAR
from sdom_run.inputs.fields import BUDGET_HOURS, MAX_HOURS
from sdom_run.inputs.findings import Findings, Place
from sdom_run.inputs.hourly import Hourly


def find_horizon(tables: list[Hourly], config: Config, hydro: str, findings: Findings) -> int:
    """The hours to model; the first table is the load. Faults name every table that does not cover them."""
    load, asked = tables[0], config.n_hours
    if asked is not None and not 1 <= asked <= MAX_HOURS:
        message = f"{asked:,} is outside the limit of 1 to {MAX_HOURS:,} hours"
        findings.fault(Place("n_hours"), message, "Leave it out to use every hour.")
        asked = 1
    hours = asked or len(load.values)
    for table in tables:
        _compare_lengths(table, load, asked, findings)

    if block := BUDGET_HOURS.get(hydro):
        rounded = min(math.ceil(hours / block) * block, *(len(table.values) for table in tables))
        if rounded > hours:
            findings.warn(
                f"n_hours is rounded up from {hours:,} to {rounded:,} to fill {hydro} hydro budgets."
            )
            hours = rounded
    if hours not in (HOURS_IN_YEAR, HOURS_IN_YEAR + 24) and not config.annualize:
        findings.warn(
            f"The run covers {hours:,} hours and not a year: fixed costs are for one year, and operating "
            "costs for these hours. annualize=true weights them alike."
        )
    return hours


def _compare_lengths(table: Hourly, load: Hourly, asked: int | None, findings: Findings) -> None:
    length, load_length = len(table.values), len(load.values)
    end = Place(table.file, int(table.lines.max()))
    both = f"it has {length:,} rows, and {load.file} has {load_length:,}"
    halved = " If one is half-hourly, average it to hours."
    if length < (asked or load_length):
        message = both if table is not load else f"it has {length:,} rows"
        message += f"; the horizon is {asked or load_length:,} hours"
        remedy = f"Add the missing hours, or set n_hours={length}."
        findings.fault(end, message, remedy + (halved if load_length == 2 * length else ""))
    elif length in (2 * load_length, 4 * load_length) and table.start is None and asked is None:
        findings.fault(end, both, f"To use its first rows, set n_hours={load_length}.{halved}")
    elif length != load_length and (asked is None or length == 2 * load_length or load_length == 2 * length):
        findings.warn(f"{table.file}: {both}. Each row is read as an hour, from the first.")
    if table.start and load.start:
        offset = abs(table.start.timetuple().tm_yday - load.start.timetuple().tm_yday)
        if offset or table.start.hour != load.start.hour:
            findings.warn(
                f"{table.file} starts at {table.start:%Y-%m-%d %H:%M} and {load.file} at "
                f"{load.start:%Y-%m-%d %H:%M}; both are read as hour 1."
            )
