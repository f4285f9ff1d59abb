"""The choices that hold for the whole case: formulations and scalars."""

from dataclasses import asdict, replace

from sdom_run.config.schema import Config
from sdom_run.errors import nearest
from sdom_run.inputs.fields import FILES, FORMULATIONS, GAS_SCALARS, NEWER_FORMULATIONS
from sdom_run.inputs.source import Source
from sdom_run.tables.by_name import Cell, Entries, Entry, checked_values
from sdom_run.tables.findings import Place
from sdom_run.tables.labels import squash

ALPHAS = {"AlphaNuclear": "nuclear", "AlphaLargHy": "hydro", "AlphaOtheRe": "other_renewables"}


def short_formulation(component: str, name: str) -> str | None:
    spelt = squash(name).removesuffix("formulation")
    for short, long in FORMULATIONS[component].items():
        if spelt in (squash(short), squash(long).removesuffix("formulation")):
            return short
    return None


def _named_in_file(source: Source) -> dict[str, Cell]:
    findings = source.findings
    named: dict[str, Cell] = {}
    table = source.entries("formulations")
    for entry in table.entries if table else []:
        component = next(
            (name for name in FORMULATIONS if squash(entry.id) in (squash(name), squash(name)[:-1])), None
        )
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
    return named


def formulations_of_files(source: Source) -> dict[str, str | None]:
    """What the case would use with no override."""
    named = _named_in_file(source)
    return {
        component: short_formulation(component, named[component].text) if component in named else first
        for component, (first, *_) in FORMULATIONS.items()
    }


def read_formulations(source: Source, config: Config) -> dict[str, str]:
    findings, named = source.findings, _named_in_file(source)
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
    source.require("scalars", "Add it, with the rows r and GenMix_Target.")
    if (table := source.entries("scalars")) is None:
        return {}
    _name_overruled(source, table)
    cells = table.entries[0].cells | {
        name: Cell(str(value), Place(f"scalars.{name}"), value)
        for name, value in asdict(config.scalars).items()
        if value is not None
    }
    given = {name: cell for name, cell in cells.items() if cell.text.casefold() != "none"}
    entry: Entry = replace(table.entries[0], cells=given)
    values = checked_values(entry, spec, table.header, findings) or {}
    if config.resilience.enabled and "EUE_max" not in entry.cells:
        remedy = "Resilience needs it: add the row, or set scalars.EUE_max."
        findings.fault(table.header, "the scalar EUE_max is missing", remedy)
    if absent := [name for name in values if name not in entry.cells and _matters(name, source)]:
        defaults = ", ".join(f"{name} (using {values[name]:g})" for name in absent)
        findings.warn(f"{table.file} has no {defaults}.")
    for name, value in values.items():
        if name in ALPHAS and not 0 <= value <= 1 and _matters(name, source):
            findings.warn(
                f"{name} is {value:g}, outside 0 to 1; its series is multiplied by it all the same."
            )
    return values


def _name_overruled(source: Source, scalars: Entries) -> None:
    """What version 1 gave as scalars or as a list, where a table now gives it."""
    rows, storage = scalars.entries[0].cells, source.entries("storage")
    stored = storage.entries[0].cells if storage else {}
    gas = [name for name in GAS_SCALARS.values() if name in rows and source.has("thermal")]
    leftovers = [
        "FCR_VRE",
        "FCR_GasCC",
        *(gas if gas == ["LifeTimeGasCC"] else []),
    ]  # as in files of version 2
    source.findings.ignore(scalars.file, [name for name in leftovers if name in rows])
    for unused, place, key in (
        ([name for name in gas if name not in leftovers], scalars.file, "thermal"),
        ({"MaxCycles"} & rows.keys() & stored.keys(), scalars.file, "storage"),
        (["the list"] * (source.has("coupled") and "Coupled" in stored), "Set_coupl_st", "storage"),
    ):
        if unused and source.entries(key):
            source.findings.warn(f"{source.file_name(key)} overrules {', '.join(unused)} in {place}.")


def resolved_formulations(source: Source, chosen: dict[str, str]) -> dict[str, str]:
    """For the saved config, which leaves out a newer component that nothing has changed."""
    named = _named_in_file(source)
    usual = {name: first for name, (first, *_) in NEWER_FORMULATIONS.items() if name not in named}
    return {name: choice for name, choice in chosen.items() if choice != usual.get(name)}


def _matters(scalar: str, source: Source) -> bool:
    """Whether the case has what a scalar with a default applies to."""
    if scalar not in ALPHAS:
        return source.has("solar") or source.has("wind")
    series = source.hourly(ALPHAS[scalar])
    return series is not None and bool(series.values.any())
