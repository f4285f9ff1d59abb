"""The hourly and per-plant tables, with the columns that `sdom` writes first."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sdom_run.inputs.case import Array, Case
from sdom_run.results.outcome import AreaOutcome, Outcome

_HOURLY_DECIMALS = 8


def _hours(case: Case) -> NDArray[np.int_]:
    return np.arange(1, case.hours + 1)


def _tidy(values: Array) -> Array:
    return np.round(values, _HOURLY_DECIMALS) + 0.0


def ratio(part: Array | float, whole: Array | float) -> Array:
    """0 where the whole is 0."""
    return np.divide(part, whole, out=np.zeros(np.shape(whole)), where=np.not_equal(whole, 0))


def _generation_columns(each: AreaOutcome, case: Case) -> dict[str, Array]:
    area, solar, wind = each.area, each.solar, each.wind
    offered = solar.generation + solar.curtailment + wind.generation + wind.curtailment
    columns = {
        "Solar PV Generation (MW)": solar.generation,
        "Solar PV Curtailment (MW)": solar.curtailment,
        "Wind Generation (MW)": wind.generation,
        "Wind Curtailment (MW)": wind.curtailment,
        "All Thermal Generation (MW)": each.thermal.sum(axis=1),
        "Hydro Generation (MW)": each.hydro,
        "Nuclear Generation (MW)": area.nuclear,
        "Other Renewables Generation (MW)": area.other_renewables,
        "Imports (MW)": each.imports,
        "Storage Charge/Discharge (MW)": (each.storage.charge - each.storage.discharge).sum(axis=1),
        "Exports (MW)": each.exports,
        "Load (MW)": area.load,
        "Net Load (MW)": area.load - offered - area.nuclear - area.other_renewables - each.hydro,
    }
    return columns | ({"Unserved Load (MW)": each.shed} if case.resilience.enabled else {})


def generation(outcome: Outcome, case: Case, name: str) -> pd.DataFrame:
    areas = [_generation_columns(each, case) for each in outcome.areas]
    totals = {column: _tidy(np.sum([area[column] for area in areas], axis=0)) for column in areas[0]}
    return pd.DataFrame({"Scenario": name, "Hour": _hours(case), **totals})


def generation_per_area(outcome: Outcome, case: Case, name: str) -> pd.DataFrame:
    frames = []
    for each in outcome.areas:
        columns = _generation_columns(each, case)
        inflow = each.line_inflow
        if case.copper_plate:  # no lines are modelled: what an area lacks comes from the others
            own = each.thermal.sum(axis=1) + each.imports - each.exports + each.shed
            spilled = each.solar.curtailment + each.wind.curtailment
            inflow = columns["Net Load (MW)"] + spilled + columns["Storage Charge/Discharge (MW)"] - own
        columns["Net Inflow From Other Areas (MW)"] = inflow
        labels = {"Area": each.area.id, "Scenario": name, "Hour": _hours(case)}
        frames.append(pd.DataFrame(labels | {column: _tidy(values) for column, values in columns.items()}))
    return pd.concat(frames, ignore_index=True)


def _by_area(frames: list[pd.DataFrame], case: Case) -> pd.DataFrame:
    table = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
    return table if case.zonal else table.drop(columns="Area")


def storage(outcome: Outcome, case: Case) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {
                "Hour": np.repeat(_hours(case), len(each.area.storage)),
                "Area": each.area.id,
                "Technology": [technology.id for technology in each.area.storage] * case.hours,
                "Charging power (MW)": _tidy(each.storage.charge.ravel()),
                "Discharging power (MW)": _tidy(each.storage.discharge.ravel()),
                "State of charge (MWh)": _tidy(each.storage.stored.ravel()),
            }
        )
        for each in outcome.areas
    ]
    return _by_area(frames, case)


def thermal_generation(outcome: Outcome, case: Case) -> pd.DataFrame:
    """A block of rows an area, blank in the columns of other areas' plants."""
    frames = [
        pd.DataFrame(_tidy(each.thermal), columns=[p.id for p in each.area.plants]) for each in outcome.areas
    ]
    table = pd.concat(frames, ignore_index=True)
    table.insert(0, "Hour", np.tile(_hours(case), len(frames)), allow_duplicates=True)
    if case.zonal:
        table.insert(
            1, "Area", np.repeat([area.id for area in case.areas], case.hours), allow_duplicates=True
        )
    return table


def installed_plants(outcome: Outcome, case: Case) -> pd.DataFrame:
    frames = []
    for each in outcome.areas:
        for technology, plants, built in (
            ("Solar PV", each.area.solar.sites, each.solar.capacity),
            ("Wind", each.area.wind.sites, each.wind.capacity),
            ("Thermal", each.area.plants, each.thermal_capacity),
        ):
            most = np.array([plant.max_capacity for plant in plants], dtype=float)
            columns = {
                "Plant ID": [plant.id for plant in plants],
                "Area": each.area.id,
                "Technology": technology,
                "Installed Capacity (MW)": built,
                "Max Capacity (MW)": most,
                "Capacity Fraction": ratio(built, most),
                "Latitude": np.array([getattr(plant, "latitude", None) for plant in plants], dtype=float),
                "Longitude": np.array([getattr(plant, "longitude", None) for plant in plants], dtype=float),
            }
            frames.append(pd.DataFrame(columns))
    return _by_area(frames, case)


_EXCHANGE_COLUMNS = [
    *("line_id", "from_area", "to_area", "hour", "flow_signed_MW", "flow_FT_MW", "flow_TF_MW"),
    *("cap_FT_MW", "cap_TF_MW", "utilization_FT", "utilization_TF"),
]


def exchanges(outcome: Outcome, case: Case) -> pd.DataFrame:
    frames = []
    for line, flow in zip(case.lines, outcome.flows.T, strict=True):
        forward, backward = np.maximum(flow, 0), np.maximum(-flow, 0)
        used = ratio(forward, line.forward), ratio(backward, line.backward)
        numbers = map(_tidy, (flow, forward, backward, line.forward, line.backward, *used))
        values = (line.id, line.from_area, line.to_area, _hours(case), *numbers)
        frames.append(pd.DataFrame(dict(zip(_EXCHANGE_COLUMNS, values, strict=True))))
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_EXCHANGE_COLUMNS)
