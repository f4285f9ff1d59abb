"""The summary table. Its first rows and their labels are those of `sdom`, overlaps included."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from sdom_run.inputs.case import Case
from sdom_run.results.additions import additions
from sdom_run.results.outcome import Outcome, ratio, summed
from sdom_run.sdom.layout import PLANTS, SOURCES

Row = tuple[str, str | None, float, str]  # metric, technology, value, unit
_FIGURES = {
    "emissions_t": ("Emissions", "t"),
    "spilled_mwh": ("Spilled energy", "MWh"),
    "line_losses_mwh": ("Line losses", "MWh"),
    "storage_overlap_mwh": ("Charged while discharging", "MWh"),
}
_COSTS = {"co2": "CO2 cost", "lost_load": "Cost of unserved energy", "demand_charges": "Demand charges"}
_COSTS |= {"line_capex": "Line CAPEX", "line_fom": "Line FOM"}


def _each(metric: str, unit: str, *groups: dict[str, float], with_all: bool = True) -> Iterator[Row]:
    items = [item for group in groups for item in group.items()]
    yield from ((metric, technology, value, unit) for technology, value in items)
    if with_all:
        yield metric, "All", sum(value for _, value in items), unit


def capacities(outcome: Outcome) -> dict[str, float]:
    return dict.fromkeys(PLANTS, 0.0) | outcome.sizes("power")


def _rows(outcome: Outcome, total_cost: float) -> Iterator[Row]:
    plants, costs, energy = capacities(outcome), outcome.costs, outcome.sizes("energy")
    power_in, power_out = outcome.sizes("charge_power"), outcome.sizes("discharge_power")
    charged, discharged = outcome.energy("charge"), outcome.energy("discharge")

    def cost(technologies: Iterable[str], *kinds: str) -> dict[str, float]:
        return {name: sum(costs.get((name, kind), 0.0) for kind in kinds) for name in technologies}

    def paying(kind: str) -> dict[str, float]:
        return cost([name for name, own in costs if own == kind], kind)

    def per_store(part: dict[str, float], whole: dict[str, float]) -> dict[str, float]:
        return {name: float(ratio(part.get(name, 0.0), whole.get(name, 0.0))) for name in energy}

    mean_power = {name: (power_in.get(name, power) + power) / 2 for name, power in power_out.items()}
    deliverable = summed(
        (build.technology, size * math.sqrt(getattr(build.asset, "efficiency", 1)))
        for area in outcome.areas
        for build, size in area.builds
        if build.measure == "energy"
    )
    traded = {"Imports": outcome.total("imports"), "Exports": outcome.total("exports")}
    yield "Total cost", None, total_cost, "$US"
    yield from _each("Capacity", "MW", plants)
    yield from _each("Charge power capacity", "MW", power_in)
    yield from _each("Discharge power capacity", "MW", power_out)
    yield from _each("Average power capacity", "MW", mean_power)
    yield from _each("Energy capacity", "MWh", energy)
    yield from _each("Duration", "h", per_store(deliverable, power_out), with_all=False)
    yield from _each(
        "Total generation", "MWh", dict.fromkeys(SOURCES, 0.0) | outcome.energy("generation"), discharged
    )
    yield from _each("Total Imports/Exports", "MWh", traded, with_all=False)
    yield from _each("Storage energy discharging", "MWh", discharged)
    yield "Total demand", "demand", outcome.total("load"), "MWh"
    yield from _each("Storage energy charging", "MWh", charged)
    yield from _each("CAPEX", "$US", paying("capex"))
    yield from _each("Power-CAPEX", "$US", cost(energy, "power_capex"))
    yield from _each("Energy-CAPEX", "$US", cost(energy, "energy_capex"))
    yield from _each("Total-CAPEX", "$US", cost(energy, "power_capex", "energy_capex"))
    yield from _each("FOM", "$US", cost(plants, "fom"), paying("storage_fom"))
    yield from _each("VOM", "$US", paying("vom"), paying("storage_vom"))
    yield from _each("Fuel-Cost", "$US", paying("fuel"), with_all=False)
    yield from _each("OPEX", "$US", cost(plants, "fom", "vom"), cost(energy, "storage_fom", "storage_vom"))
    yield "Cost", "Imports Cost", costs.get(("Imports", "purchases"), 0.0), "$US"
    yield "Revenue", "Exports Revenue", -costs.get(("Exports", "sales"), 0.0), "$US"
    yield from _each("Equivalent number of cycles", "-", per_store(discharged, energy), with_all=False)
    yield from _each("Total VRE curtailment", "MWh", outcome.energy("curtailment"))
    yield "VRE curtailment percentage", "All", 100 * outcome.curtailed_share, "%"
    yield "Unserved energy", "All", outcome.total("unserved"), "MWh"


def _further_rows(outcome: Outcome, case: Case) -> Iterator[Row]:
    """What `sdom` does not model."""
    figures = additions(outcome, case)
    yield from (
        (metric, "All", figures[key], unit) for key, (metric, unit) in _FIGURES.items() if key in figures
    )
    yield from _each(
        "Added line capacity", "MW", figures.get("added_line_mw", {}) if case.lines else {}, with_all=False
    )
    yield from (
        (_COSTS[kind], name, cost, "$US") for (name, kind), cost in outcome.costs.items() if kind in _COSTS
    )


def summary(outcome: Outcome, case: Case, total_cost: float, objective: float) -> pd.DataFrame:
    """An area's metrics are tagged, as in ``Capacity@A1@``, so that a filter by metric finds the system's."""
    rows = [*_rows(outcome, total_cost), ("Clean share", "All", 100 * outcome.clean_share, "%")]
    if objective != total_cost:
        rows.append(("Objective", None, objective, "-"))
    if case.annualize:
        rows.append(("Annualized: $US are for a year, and MWh for these hours", None, case.hours, "h"))
    tagged: list[tuple[object, ...]] = [(*row, None) for row in rows]
    for area in outcome.areas if case.zonal else []:
        own = replace(outcome, areas=[area])
        tagged += [(f"{metric}@{area.id}@", *rest, area.id) for metric, *rest in _rows(own, own.cost)]
    tagged += [(*row, None) for row in _further_rows(outcome, case)]
    for area in outcome.areas if case.zonal else []:
        rows = list(_further_rows(replace(outcome, areas=[area]), replace(case, lines=())))
        tagged += [(f"{metric}@{area.id}@", *rest, area.id) for metric, *rest in rows]
    table = pd.DataFrame(tagged, columns=["Metric", "Technology", "Optimal Value", "Unit", "Area"])
    table.insert(2, "Run", 1)
    table["Optimal Value"] += 0.0
    return table if case.zonal else table.drop(columns="Area")
