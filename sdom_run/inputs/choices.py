"""The choices that hold for the whole case: formulations, scalars and the horizon."""

import math
from dataclasses import asdict, replace

from sdom_run.config import Config
from sdom_run.errors import nearest
from sdom_run.inputs.case import HOURS_IN_YEAR
from sdom_run.inputs.entries import Cell, Entry, checked_values
from sdom_run.inputs.fields import BUDGET_HOURS, FILES, FORMULATIONS, MAX_HOURS, squash
from sdom_run.inputs.findings import Findings, Place
from sdom_run.inputs.hourly import Hourly
from sdom_run.inputs.source import Source


def short_formulation(component: str, name: str) -> str | None:
    spelt = squash(name).removesuffix("formulation")
    for short, long in FORMULATIONS[component].items():
        if spelt in (squash(short), squash(long).removesuffix("formulation")):
            return short
    return None


def read_formulations(source: Source, config: Config) -> dict[str, str]:
    findings = source.findings
    named: dict[str, Cell] = {}
    table = source.entries("formulations")
    for entry in table.entries if table else []:
        component = next((name for name in FORMULATIONS if squash(entry.id) in (name, name[:-1])), None)
        if table and "Formulation" not in entry.cells:
            findings.fault(table.header, "the column Formulation is missing", "Add it beside Component.")
        elif component is None:
            findings.fault(
                entry.place, f"the component {entry.id!r} is unknown", nearest(entry.id, FORMULATIONS)
            )
        elif component in named:
            message = f"{component} has two formulations, here and on line {named[component].place.line}"
            findings.fault(entry.place, message, "Keep one.")
        else:
            named[component] = entry.cells["Formulation"]
    for component, name in asdict(config.formulations).items():
        if name is not None:
            named[component] = Cell(name, Place(f"formulations.{component}"))

    chosen = {component: next(iter(options)) for component, options in FORMULATIONS.items()}
    for component, cell in named.items():
        if short := short_formulation(component, cell.text):
            chosen[component] = short
        else:
            valid = ", ".join(f"{long} ({short})" for short, long in FORMULATIONS[component].items())
            findings.fault(
                cell.place, f"the {component} formulation {cell.text!r} is unknown", f"Use: {valid}."
            )
    for component, key in (("imports", "imports_price"), ("exports", "exports_price"), ("network", "lines")):
        if component not in named and source.has(key):
            findings.warn(f"{FILES[key].root}.csv is not used: no formulation is given for {component}.")
    return chosen


def read_scalars(source: Source, config: Config) -> dict[str, float]:
    """Empty if any is at fault."""
    spec, findings = FILES["scalars"], source.findings
    source.require("scalars", "Add it, with a row for each of GenMix_Target and r.")
    if (table := source.entries("scalars")) is None:
        return {}
    overridden = {
        name: Cell(repr(value), Place(f"scalars.{name}"), value)
        for name, value in asdict(config.scalars).items()
        if value is not None
    }
    entry: Entry = replace(table.entries[0], cells=table.entries[0].cells | overridden)
    values = checked_values(entry, spec, table.header, findings) or {}
    if config.resilience.enabled and "EUE_max" not in entry.cells:
        remedy = "Resilience needs it: add the row, or set scalars.EUE_max."
        findings.fault(table.header, "the scalar EUE_max is missing", remedy)
    if defaults := [f"{name} (using {value:g})" for name, value in values.items() if name not in entry.cells]:
        findings.warn(f"{table.file} has no {', '.join(defaults)}.")
    for name, value in values.items():
        if name.startswith("Alpha") and not 0 <= value <= 1:
            findings.warn(
                f"{name} is {value:g}, outside 0 to 1; its series is multiplied by it all the same."
            )
    return values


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
