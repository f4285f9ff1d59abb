"""The summary table. Its first rows and their labels are those of `sdom`, overlaps included."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

import pandas as pd

from sdom_run.inputs.case import Array, Case
from sdom_run.results.outcome import AreaOutcome, Outcome, StorageOutcome
from sdom_run.results.tables import ratio

Row = tuple[str, str | None, float, str]  # metric, technology, value, unit
Items = list[tuple[str, float]]


class Totals:
    """Sums over some areas."""

    def __init__(self, areas: list[AreaOutcome]) -> None:
        self._areas = areas
        self.costs: dict[tuple[str, str], float] = defaultdict(float)
        for each in areas:
            for key, cost in each.costs.items():
                self.costs[key] += cost
        self.capacity = {
            "Thermal": self.sum(lambda each: each.thermal_capacity),
            "Solar PV": self.sum(lambda each: each.solar.capacity),
            "Wind": self.sum(lambda each: each.wind.capacity),
        }
        self.generation = {
            "Thermal": self.sum(lambda each: each.thermal),
            "Solar PV": self.sum(lambda each: each.solar.generation),
            "Wind": self.sum(lambda each: each.wind.generation),
            "Other renewables": self.sum(lambda each: each.area.other_renewables),
            "Hydro": self.sum(lambda each: each.hydro),
            "Nuclear": self.sum(lambda each: each.area.nuclear),
        }
        self.curtailment = {
            "Solar PV": self.sum(lambda each: each.solar.curtailment),
            "Wind": self.sum(lambda each: each.wind.curtailment),
        }
        self.charge_power = self.by_storage(lambda storage: storage.charge_power)
        self.discharge_power = self.by_storage(lambda storage: storage.discharge_power)
        self.energy = self.by_storage(lambda storage: storage.energy)
        self.charged = self.by_storage(lambda storage: storage.charge.sum(axis=0))
        self.discharged = self.by_storage(lambda storage: storage.discharge.sum(axis=0))
        self.load, self.shed = self.sum(lambda each: each.area.load), self.sum(lambda each: each.shed)
        self.imports, self.exports = self.sum(lambda each: each.imports), self.sum(lambda each: each.exports)

    def sum(self, pick: Callable[[AreaOutcome], Array]) -> float:
        return sum(float(pick(each).sum()) for each in self._areas)

    def by_storage(
        self, pick: Callable[[StorageOutcome], Array], delivered: bool = False
    ) -> dict[str, float]:
        totals: dict[str, float] = defaultdict(float)
        for each in self._areas:
            for technology, value in zip(each.area.storage, pick(each.storage).tolist(), strict=True):
                totals[technology.id] += value * (math.sqrt(technology.efficiency) if delivered else 1)
        return dict(totals)

    @property
    def served(self) -> float:
        """What the target is a share of: the load served, and the losses of storage."""
        return self.load - self.shed + sum(self.charged.values()) - sum(self.discharged.values())

    @property
    def clean_share(self) -> float:
        return 1 - float(ratio(self.generation["Thermal"] + self.imports, self.served))

    @property
    def curtailed_share(self) -> float:
        curtailed = sum(self.curtailment.values())
        return float(ratio(curtailed, curtailed + self.generation["Solar PV"] + self.generation["Wind"]))


def _each(metric: str, unit: str, items: Items, with_all: bool = True) -> Iterator[Row]:
    yield from ((metric, technology, value, unit) for technology, value in items)
    if with_all:
        yield metric, "All", sum(value for _, value in items), unit


def _rows(totals: Totals, total_cost: float) -> Iterator[Row]:
    stores, plants = list(totals.energy), ["Thermal", "Solar PV", "Wind"]

    def cost(technologies: list[str], *kinds: str) -> Items:
        return [(name, sum(totals.costs.get((name, kind), 0.0) for kind in kinds)) for name in technologies]

    def per_store(part: dict[str, float], whole: dict[str, float]) -> Items:
        return [(name, float(ratio(part[name], whole[name]))) for name in stores]

    mean_power = [(name, (totals.charge_power[name] + totals.discharge_power[name]) / 2) for name in stores]
    deliverable = totals.by_storage(lambda storage: storage.energy, delivered=True)
    yield "Total cost", None, total_cost, "$US"
    yield from _each("Capacity", "MW", [*totals.capacity.items()])
    yield from _each("Charge power capacity", "MW", [*totals.charge_power.items()])
    yield from _each("Discharge power capacity", "MW", [*totals.discharge_power.items()])
    yield from _each("Average power capacity", "MW", mean_power)
    yield from _each("Energy capacity", "MWh", [*totals.energy.items()])
    yield from _each("Duration", "h", per_store(deliverable, totals.discharge_power), False)
    yield from _each("Total generation", "MWh", [*totals.generation.items(), *totals.discharged.items()])
    yield from _each(
        "Total Imports/Exports", "MWh", [("Imports", totals.imports), ("Exports", totals.exports)], False
    )
    yield from _each("Storage energy discharging", "MWh", [*totals.discharged.items()])
    yield "Total demand", "demand", totals.load, "MWh"
    yield from _each("Storage energy charging", "MWh", [*totals.charged.items()])
    yield from _each("CAPEX", "$US", cost(["Solar PV", "Wind", "Thermal"], "capex"))
    yield from _each("Power-CAPEX", "$US", cost(stores, "power_capex"))
    yield from _each("Energy-CAPEX", "$US", cost(stores, "energy_capex"))
    yield from _each("Total-CAPEX", "$US", cost(stores, "power_capex", "energy_capex"))
    yield from _each("FOM", "$US", cost(plants, "fom") + cost(stores, "storage_fom"))
    yield from _each("VOM", "$US", cost(["Thermal"], "vom") + cost(stores, "storage_vom"))
    yield from _each("Fuel-Cost", "$US", cost(["Thermal"], "fuel"), False)
    yield from _each("OPEX", "$US", cost(plants, "fom", "vom") + cost(stores, "storage_fom", "storage_vom"))
    yield "Cost", "Imports Cost", totals.costs.get(("Imports", "purchases"), 0.0), "$US"
    yield "Revenue", "Exports Revenue", -totals.costs.get(("Exports", "sales"), 0.0), "$US"
    yield from _each("Equivalent number of cycles", "-", per_store(totals.discharged, totals.energy), False)
    yield from _each("Total VRE curtailment", "MWh", [*totals.curtailment.items()])
    yield "VRE curtailment percentage", "All", 100 * totals.curtailed_share, "%"
    yield "Unserved energy", "All", totals.shed, "MWh"


def summary(outcome: Outcome, case: Case) -> pd.DataFrame:
    """An area's metrics are tagged, as in ``Capacity@A1@``, so that a filter by metric finds the system's."""
    system = Totals(outcome.areas)
    rows = [(*row, None) for row in _rows(system, outcome.total_cost)]
    tagged: list[tuple[str, str | None, float, str, str | None]] = [*rows]
    tagged.append(("Clean share", "All", 100 * system.clean_share, "%", None))
    if outcome.objective != outcome.total_cost:
        tagged.append(("Objective", None, outcome.objective, "-", None))
    if case.annualize:
        label = "Annualized: $US are for a year, and MWh for these hours"
        tagged.append((label, None, case.hours, "h", None))
    for each in outcome.areas if case.zonal else []:
        own = _rows(Totals([each]), sum(each.costs.values()))
        tagged += [(f"{metric}@{each.area.id}@", *rest, each.area.id) for metric, *rest in own]  # type: ignore[misc]
    table = pd.DataFrame(tagged, columns=["Metric", "Technology", "Optimal Value", "Unit", "Area"])
    table.insert(2, "Run", 1)
    table["Optimal Value"] += 0.0
    return table if case.zonal else table.drop(columns="Area")
