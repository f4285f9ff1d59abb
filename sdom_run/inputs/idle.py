"""Warns of overrides that cannot change the plan, because the case lacks or does not use their subject.

A value that repeats the files or a default is no override: a saved config holds all of those.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from operator import attrgetter
from typing import Any

from sdom_run.config.schema import AreaConfig, Config, ResilienceConfig
from sdom_run.inputs.case import Area, Case
from sdom_run.inputs.choices import ALPHAS, formulations_of_files
from sdom_run.inputs.fields import FILES, GAS_SCALARS, GROUPS
from sdom_run.inputs.source import Source
from sdom_run.inputs.zones import Zones
from sdom_run.tables.labels import squash

Idle = Iterator[tuple[str, str]]  # a config key, and why it has no effect

# Key of a multiplier -> its input, and what it becomes in an Area.
_SERIES = {
    "load.scale": ("load", "load"),
    "nuclear.scale": ("nuclear", "nuclear"),
    "other_renewables.scale": ("other_renewables", "other_renewables"),
    "hydro.scale": ("hydro", "hydro.profile"),
    **{
        f"{side}.{part}_scale": (f"{side}_{part}", f"{side}.{part}")
        for side in ("imports", "exports")
        for part in ("capacity", "price")
    },
}


def warn_idle_overrides(source: Source, config: Config, case: Case) -> None:
    idle = [*_scalars(source, config, case), *_whole_case(source, config, case)]
    scopes: list[tuple[str, AreaConfig, Sequence[Area]]] = [("", config, case.areas)]
    scopes += [(f"areas.{a.id}.", config.areas[a.id], [a]) for a in case.areas if a.id in config.areas]
    for prefix, edits, areas in scopes:
        owner = "the area" if prefix else "the case"
        for key in _SERIES:
            if (scale := attrgetter(key)(edits)) != 1 and (
                why := _no_series(source, key, scale, areas, owner)
            ):
                idle.append((prefix + key, why))
        for table in GROUPS:
            idle += [(f"{prefix}{table}.{key}", why) for key, why in _edits(table, edits, areas, owner)]
    for key, why in idle:
        if not any(said.startswith(f"{key} has no effect") for said in source.findings.warnings):
            source.findings.warn(f"{key} has no effect: {why}.")


def _no_series(source: Source, key: str, scale: float, areas: Sequence[Area], owner: str) -> str | None:
    subject, (name, attribute) = key.partition(".")[0], _SERIES[key]
    if subject in ("imports", "exports"):
        if not (areas := [area for area in areas if getattr(area, subject)]):
            return f"{owner} has no {subject}; see formulations.{subject}"
        if name.endswith("price") and not (areas := _trading(subject, areas)):
            return f"the limit on {subject} is 0 in every hour"
    table = source.hourly(name)
    columns = Zones(source).columns(table) if table else {}
    if not table or not (areas := [area for area in areas if area.id in columns]):
        return f"{owner} has no {subject.replace('_', ' ')}"
    if scale == 0:  # which itself empties the series of the case
        series = [table.values[: len(area.load), columns[area.id]] for area in areas]
    else:
        series = [attrgetter(attribute)(area) for area in areas]
    return None if any(each.any() for each in series) else f"what it multiplies in {table.file} comes to 0"


def _trading(side: str, areas: Sequence[Area]) -> list[Area]:
    return [area for area in areas if (trade := getattr(area, side)) and trade.capacity.any()]


def _entries(table: str, areas: Sequence[Area]) -> list[Any]:
    return [entry for area in areas for entry in area.entries(table)]


def _edits(table: str, config: AreaConfig, areas: Sequence[Area], owner: str) -> Idle:
    edits, entries = getattr(config, table), _entries(table, areas)
    none = f"{owner} has no {GROUPS[table].holds}"
    if getattr(edits, "cost_case", None) not in (None, "moderate") and not entries:
        yield "cost_case", none
    for label, factor in edits.scale.items():
        if factor != 1 and (why := _unused(table, label, entries, factor) if entries else none):
            yield f"scale.{label}", why
    for name, values in edits.set.items():
        named = [e for a in areas for e in _entries(table, [a]) if name in (e.id, f"{e.id}@{a.id}@")]
        for label in values:
            if why := _unused(table, label, named) if named else f"{name} is left out of the case":
                yield f"set.{name}.{label}", why


def _unused(table: str, label: str, entries: list[Any], factor: float | None = None) -> str | None:
    field, limit = FILES[table].field(label), "max_power" if table == "storage" else "max_capacity"
    assert field
    attribute = field.attribute(vars(entries[0])) or ""
    if attribute != limit and not (entries := [entry for entry in entries if getattr(entry, limit)]):
        return "it reaches only what is limited to 0 MW"
    if attribute == "cost_ratio" and all(entry.coupled for entry in entries):
        return "coupled storage has one power for charge and discharge"
    values = {getattr(entry, attribute) for entry in entries}
    if factor is not None and values <= ({None, 0} if factor else {None}):
        return f"{field.name} is 0 or not given wherever it applies"
    return None


def _scalars(source: Source, config: Config, case: Case) -> Idle:
    solar, wind, plants, stores = (_entries(table, case.areas) for table in GROUPS)
    unused: dict[str, str | None] = dict.fromkeys(("FCR_VRE", "FCR_GasCC"), "the model ignores it")
    for name, key in ALPHAS.items():
        unused[name] = _no_series(source, f"{key}.scale", case.scalars[name], case.areas, "the case")
    if not solar + wind:
        unused["LifeTimeVRE"] = "the case has no solar or wind sites"
    if not solar + wind + plants + stores:
        unused["r"] = "the case has nothing to build"
    if not plants:
        unused |= dict.fromkeys(GAS_SCALARS.values(), "the case has no plant GasCC")
    if not plants and not _trading("imports", case.areas):
        unused["GenMix_Target"] = "with no plants or imports, all supply is clean"
    if not any(squash(store.id) == "liion" for store in stores):
        unused["MaxCycles"] = "the case has no Li-Ion"
    imports = _trading("imports", case.areas)
    if not imports:
        unused["Imports_CO2_Rate"] = "the case has no imports"
    if not any(plant.co2_rate for plant in plants) and not (imports and case.scalars.get("Imports_CO2_Rate")):
        unused |= dict.fromkeys(("CO2_Price", "CO2_Cap"), "nothing has a CO2_Rate")
    if not case.resilience.enabled:
        unused["EUE_max"] = "resilience.enabled is false"
    table = source.entries("scalars")
    given = {field.name: field.default for field in FILES["scalars"].fields}
    given |= {name: cell.value for name, cell in table.entries[0].cells.items()} if table else {}
    for name, why in unused.items():
        if why and (
            getattr(config.scalars, name) not in (None, given[name]) or (name[:3] == "CO2" and given[name])
        ):
            yield f"scalars.{name}", why


def _lines(config: Config, case: Case) -> Idle:
    edits, by_id = config.network, {line.id: [line] for line in case.lines}
    reached = [
        (f"set.{name}.{label}", label, by_id.get(name, []))
        for name, own in edits.set.items()
        for label in own
    ]
    reached += [
        (f"scale.{label}", label, list(case.lines)) for label, factor in edits.scale.items() if factor != 1
    ]
    if edits.exclude and case.copper_plate:
        yield "network.exclude", "the case models no lines"
    for key, label, lines in reached:
        field = FILES["lines"].field(label)
        if not (lines and field):
            yield f"network.{key}", "the case models no such line"
        elif field.name not in ("Loss", "MaxExpansion") and not any(line.max_expansion for line in lines):
            yield f"network.{key}", "MaxExpansion is 0"
        elif key.startswith("scale") and not any(getattr(x, field.attribute(vars(x)) or "") for x in lines):
            yield f"network.{key}", f"{field.name} is 0 or not given wherever it applies"


def _whole_case(source: Source, config: Config, case: Case) -> Idle:
    if config.network.capacity_scale != 1 and not case.lines:
        yield "network.capacity_scale", "the case models no lines"
    yield from _lines(config, case)
    if not case.design and config.design.mode != "fixed":
        yield "design.mode", "there is no design.dir"
    if config.design.keep_target and not case.sizes_are_fixed:
        yield "design.keep_target", "only a fixed design.dir sets the target aside"
    plants, stores = (_entries(table, case.areas) for table in ("thermal", "storage"))
    ramps = any(plant.ramp is not None and plant.ramp < 1 for plant in plants)
    if ramps and case.formulations["thermal"] != "ramps":
        yield "Ramp", "formulations.thermal is no_ramps"

    resilience = case.resilience
    if not resilience.enabled or case.scalars["EUE_max"] == 0:
        reason = "EUE_max is 0, so no load may go unserved"
        for name, default in asdict(ResilienceConfig()).items():
            if getattr(resilience, name) != default:
                yield f"resilience.{name}", reason if resilience.enabled else "resilience.enabled is false"
    elif resilience.served_share * resilience.critical_share == 1:
        yield "resilience.enabled", "with a served_share of 1, no load may go unserved"

    unused = {}
    # A budget also rounds the horizon up.
    if not any(area.hydro.profile.any() for area in case.areas) and config.n_hours in (None, case.hours):
        unused["hydro"] = "the case has no hydro"
    if len(case.areas) == 1:
        unused["network"] = "the case has one area"
    for side in ("imports", "exports"):
        if case.formulations[side] != "none" and not _trading(side, case.areas):
            unused[side] = f"the limit on {side} is 0 in every hour"
    if not ramps:
        unused["thermal"] = "no plant has a Ramp below 1"
    if not stores:
        unused |= dict.fromkeys(("storage", "target"), "the case has no storage")
    if not any((area.nuclear + area.other_renewables + area.hydro.upper).any() for area in case.areas):
        unused["spill"] = "the case has no nuclear, other renewables or hydro"
    if not _trading("imports", case.areas):
        unused["demand_charges"] = "the case has no imports; see formulations.imports"
    given = formulations_of_files(source)
    for component, why in unused.items():
        if case.formulations[component] != given[component]:
            yield f"formulations.{component}", why
