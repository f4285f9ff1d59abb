"""Storage, with charge power, discharge power and energy sized apart."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyomo.core as pyo

from sdom_run.inputs.case import Area, Asset, Case, column
from sdom_run.inputs.catalog import ANY, optional
from sdom_run.inputs.reader import Reader
from sdom_run.inputs.source import Source
from sdom_run.model.either_or import Condition, EitherOr
from sdom_run.model.hours import Hour, Hourly, before, by_hour, constraint, hourly_var, total, weighted_sum
from sdom_run.model.pyomo_types import Block, Expression
from sdom_run.model.technology import Assets, Idle
from sdom_run.model.terms import KW_PER_MW, Flow, Terms, capital_recovery, new_block
from sdom_run.records import Record
from sdom_run.tables.by_name import Entry
from sdom_run.tables.spec import Field


@dataclass(frozen=True, kw_only=True)
class Store(Asset):
    """A storage technology in one area."""

    power_capex: float = column(Field("P_Capex", "USD/kW", "Capital cost of power"))
    energy_capex: float = column(Field("E_Capex", "USD/kWh", "Capital cost of energy"))
    efficiency: float = column(
        Field("Eff", "share", "Round-trip efficiency", high=1, above_low=True, kind="share")
    )
    min_duration: float = column(Field("Min_Duration", "hours", "Shortest duration", at_most="Max_Duration"))
    max_duration: float = column(Field("Max_Duration", "hours", "Longest duration"))
    max_power: float = column(Field("Max_P", "MW", "Most charge or discharge power that can be built"))
    max_cycles: float | None = column(
        Field("MaxCycles", "cycles", "Cycles over the lifetime; no limit if not given", required=False)
    )
    coupled: float = column(Field("Coupled", "", "1 if charge and discharge power are equal", kind="flag"))
    fom: float = column(Field("FOM", "USD/kW-year", "Fixed operating cost"))
    vom: float = column(Field("VOM", "USD/MWh", "Cost of a MWh discharged", low=ANY))
    lifetime: float = column(Field("Lifetime", "years", "Years over which capital is repaid", above_low=True))
    cost_ratio: float = column(
        Field("CostRatio", "share", "Share of power costs borne by charging", high=1, kind="share")
    )
    min_power: float = column(
        optional("Min_P", "MW", "Power already built, each way", default=0, at_most="Max_P")
    )
    min_energy: float = column(
        optional("Min_E", "MWh", "Energy capacity already built", default=0, at_most="Max_E")
    )
    max_energy: float | None = column(optional("Max_E", "MWh", "Most energy capacity, such as a cavern's"))
    self_discharge: float = column(
        optional(
            "Self_Discharge",
            "share",
            "Share lost each hour",
            high=1,
            default=0,
            kind="share",
            other_unit="1/h",
        )
    )


class Storage(Assets[Store]):
    """Each technology charges or discharges in an hour, and carries its state of charge to the next."""

    key, record, root, holds, entry = "storage", Store, "StorageData", "storage", "technology"
    sizes = {
        "charge_power": ("min_power", "max_power"),
        "discharge_power": ("min_power", "max_power"),
        "energy": ("min_energy", "max_energy"),
    }
    formulations = {
        "storage": {"exclusive": "ExclusiveStorageFormulation", "relaxed": "RelaxedStorageFormulation"}
    }
    outage_formulations = {"storage": "relaxed"}
    clean, studied_apart, hourly_variables = True, True, 3

    def made(self, entry: Entry, values: Record, reader: Reader) -> Store:
        """The limits on power and on energy must leave a duration that is allowed."""
        store = Store(**values)
        least = store.min_power * store.min_duration / store.efficiency**0.5
        most = store.max_power * store.max_duration / store.efficiency**0.5

        def refuse(name: str, limit: str, other: str) -> None:
            remedy = f"Change one of them, or +storage.set.{store.id}.{other}. A duration is sqrt(Eff) E / P."
            reader.findings.fault(
                entry.cells[name].place, f"{name} of {store.id} is {limit} at its {other}", remedy
            )

        if store.max_energy is not None and store.max_energy < least:
            refuse("Max_E", f"below the {least:,.10g} MWh that its Min_P needs", "Min_Duration")
        if store.min_energy > most:
            refuse("Min_E", f"above the {most:,.10g} MWh that its Max_P allows", "Max_Duration")
        return store

    def add(self, parent: Block, area: Area, case: Case, earlier: Terms) -> Terms:
        block, hours = new_block(parent, "storage"), parent.model().h
        stores = {store.id: store for store in self.of(area)}
        block.j = pyo.Set(initialize=list(stores), dimen=1)
        block.b = pyo.Set(initialize=[each.id for each in self.of(area) if each.coupled], dimen=1)
        power_bounds = {each.id: (each.min_power, each.max_power) for each in self.of(area)}
        block.Pcha = pyo.Var(block.j, bounds=power_bounds)
        block.Pdis = pyo.Var(block.j, bounds=power_bounds)
        block.Ecap = pyo.Var(
            block.j,
            within=pyo.NonNegativeReals,
            bounds={j: (x.min_energy, x.max_energy) for j, x in stores.items()},
        )
        block.PC, block.PD, block.SOC = (hourly_var(block, block.j) for _ in range(3))
        charge, discharge, stored = (
            {j: by_hour(each, j) for j in stores} for each in (block.PC, block.PD, block.SOC)
        )
        one_way = {j: math.sqrt(each.efficiency) for j, each in stores.items()}

        @constraint(block, hours, block.j)
        def SOCBalance(h: Hour, j: str) -> Expression:
            """Each hour and technology: the cyclic state of charge leaks, and gains what is charged."""
            e, change = (
                one_way[j],
                ((1, stored[j][h]), (stores[j].self_discharge - 1, stored[j][before(block, h)])),
            )
            return weighted_sum((*change, (-e, charge[j][h]), (1 / e, discharge[j][h]))) == 0

        @constraint(block, hours, block.j)
        def MaxHourlyCharging(h: Hour, j: str) -> Expression:
            """Each hour and technology: charging is within the power built."""
            return charge[j][h] <= block.Pcha[j]

        @constraint(block, hours, block.j)
        def MaxHourlyDischarging(h: Hour, j: str) -> Expression:
            """Each hour and technology: discharging is within the power built."""
            return discharge[j][h] <= block.Pdis[j]

        @constraint(block, hours, block.j)
        def MaxSOC(h: Hour, j: str) -> Expression:
            """Each hour and technology: the store is within the energy capacity built."""
            return stored[j][h] <= block.Ecap[j]

        sized = not case.sizes_are_fixed  # a design is used as it is

        @constraint(block, block.b)
        def PchaPdis(j: str) -> Expression:
            """Each coupled technology: one machine charges and discharges."""
            return block.Pcha[j] == block.Pdis[j] if sized else pyo.Constraint.Skip

        @constraint(block, block.j)
        def MinEcap(j: str) -> Expression:
            """Each technology: the shortest duration. Equal ones make an equation, which solves better."""
            if not sized:
                return pyo.Constraint.Skip
            spare = block.Ecap[j] - stores[j].min_duration / one_way[j] * block.Pdis[j]
            return spare == 0 if stores[j].min_duration == stores[j].max_duration else spare >= 0

        @constraint(block, block.j)
        def MaxEcap(j: str) -> Expression:
            """Each technology: the longest duration."""
            if stores[j].min_duration == stores[j].max_duration or not sized:
                return pyo.Constraint.Skip
            return block.Ecap[j] <= stores[j].max_duration / one_way[j] * block.Pdis[j]

        @constraint(block, block.j)
        def MaxCycleYear_constraint(j: str) -> Expression:
            """Each technology with a cycle life: a year uses no more than its share of it."""
            if (cycles := stores[j].max_cycles) is None:
                return pyo.Constraint.Skip
            allowed = cycles / stores[j].lifetime * block.Ecap[j]
            return total(block, [(case.operating_weight, discharge[j])]) - allowed <= 0

        terms = Terms(long_run=[block.MaxCycleYear_constraint])
        for j, store in stores.items():
            terms.builds += [
                self.build(store, "charge_power", j, block.Pcha[j]),
                self.build(store, "discharge_power", j, block.Pdis[j], per_kw=store.power_capex),
                self.build(store, "energy", j, block.Ecap[j], per_kwh=store.energy_capex),
            ]
            terms.flows += [
                Flow(j, "discharge", discharge[j]),
                Flow(j, "charge", charge[j]),
                Flow(j, "stored", stored[j]),
            ]
            terms.costs |= _costs(block, store, case, discharge[j])
            # Weighted by their effect on the store, so that rounding keeps the direction in which it moves.
            reach = np.full(case.hours, store.max_power)
            sides = (
                [Condition(1 / one_way[j], discharge[j], reach)],
                [Condition(one_way[j], charge[j], reach)],
            )
            terms.rules.append(EitherOr(sides, case.formulations["storage"] == "exclusive"))
        return terms

    def unused(self, attribute: str, assets: list[Store]) -> str | None:
        coupled = attribute == "cost_ratio" and all(store.coupled for store in assets)
        why = "coupled storage has one power for charge and discharge" if coupled else None
        return super().unused(attribute, assets) or why

    def idle(self, case: Case, source: Source) -> Idle:
        if not self.present(case):
            yield from ((f"formulations.{name}", "the case has no storage") for name in ("storage", "target"))

    def designed(self, asset: Store, sizes: dict[str, float]) -> Store:
        """The big-Ms of the either/or rules come from its limit."""
        return replace(asset, max_power=max(asset.max_power, sizes["charge_power"], sizes["discharge_power"]))

    def broken_rules(
        self, asset: Store, sizes: dict[str, float], above: Callable[[float, float], bool]
    ) -> list[str]:
        found, powers = [], (sizes["charge_power"], sizes["discharge_power"])
        delivered = sizes["energy"] * asset.efficiency**0.5
        if asset.coupled and above(max(powers), min(powers)):
            found.append(f"{asset.id} is coupled, but has two powers")
        if above(asset.min_duration * powers[1], delivered) or above(
            delivered, asset.max_duration * powers[1]
        ):
            found.append(
                f"{asset.id} has a duration outside {asset.min_duration:g} to {asset.max_duration:g} hours"
            )
        return found


def _costs(block: Block, store: Store, case: Case, discharge: Hourly) -> dict[tuple[str, str], Expression]:
    j, ratio = store.id, store.cost_ratio
    recovery = capital_recovery(case.scalars["r"], store.lifetime)
    power_kw = KW_PER_MW * (ratio * block.Pcha[j] + (1 - ratio) * block.Pdis[j])
    return {
        (j, "power_capex"): recovery * store.power_capex * power_kw,
        (j, "energy_capex"): recovery * store.energy_capex * KW_PER_MW * block.Ecap[j],
        (j, "storage_fom"): store.fom * power_kw,
        (j, "storage_vom"): total(block, [(case.operating_weight * store.vom, discharge)]),
    }


PARTS = [Storage()]
