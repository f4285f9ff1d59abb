"""Storage, with charge power, discharge power and energy sized apart."""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo

from sdom_run.inputs.case import Area, Case, Storage
from sdom_run.model.either_or import Condition, EitherOr
from sdom_run.model.hours import Hour, Hourly, before, by_hour, constraint, hourly_var, total, weighted_sum
from sdom_run.model.terms import KW_PER_MW, Build, Flow, Measure, Terms, capital_recovery, new_block


def add(parent: Any, area: Area, case: Case) -> Terms:
    block, hours = new_block(parent, "storage"), parent.model().h
    stores = {store.id: store for store in area.storage}
    block.j = pyo.Set(initialize=list(stores), dimen=1)
    block.b = pyo.Set(initialize=[each.id for each in area.storage if each.coupled], dimen=1)
    power_bounds = {each.id: (each.min_power, each.max_power) for each in area.storage}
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
    def SOCBalance(h: Hour, j: str) -> Any:
        """Each hour and technology: the store leaks, and gains what is charged. Hour 1 follows the last."""
        e, change = (
            one_way[j],
            ((1, stored[j][h]), (stores[j].self_discharge - 1, stored[j][before(block, h)])),
        )
        return weighted_sum((*change, (-e, charge[j][h]), (1 / e, discharge[j][h]))) == 0

    @constraint(block, hours, block.j)
    def MaxHourlyCharging(h: Hour, j: str) -> Any:
        """Each hour and technology: charging is within the power built."""
        return charge[j][h] <= block.Pcha[j]

    @constraint(block, hours, block.j)
    def MaxHourlyDischarging(h: Hour, j: str) -> Any:
        """Each hour and technology: discharging is within the power built."""
        return discharge[j][h] <= block.Pdis[j]

    @constraint(block, hours, block.j)
    def MaxSOC(h: Hour, j: str) -> Any:
        """Each hour and technology: the store is within the energy capacity built."""
        return stored[j][h] <= block.Ecap[j]

    sized = not case.sizes_are_fixed  # a design is used as it is

    @constraint(block, block.b)
    def PchaPdis(j: str) -> Any:
        """Each coupled technology: one machine charges and discharges."""
        return block.Pcha[j] == block.Pdis[j] if sized else pyo.Constraint.Skip

    @constraint(block, block.j)
    def MinEcap(j: str) -> Any:
        """Each technology: the shortest duration. Equal durations make one equation, which solves better."""
        if not sized:
            return pyo.Constraint.Skip
        spare = block.Ecap[j] - stores[j].min_duration / one_way[j] * block.Pdis[j]
        return spare == 0 if stores[j].min_duration == stores[j].max_duration else spare >= 0

    @constraint(block, block.j)
    def MaxEcap(j: str) -> Any:
        """Each technology: the longest duration."""
        if stores[j].min_duration == stores[j].max_duration or not sized:
            return pyo.Constraint.Skip
        return block.Ecap[j] <= stores[j].max_duration / one_way[j] * block.Pdis[j]

    @constraint(block, block.j)
    def MaxCycleYear_constraint(j: str) -> Any:
        """Each technology with a cycle life: a year uses no more than its share of it."""
        if (cycles := stores[j].max_cycles) is None:
            return pyo.Constraint.Skip
        allowed = cycles / stores[j].lifetime * block.Ecap[j]
        return total(block, [(case.operating_weight, discharge[j])]) - allowed <= 0

    terms = Terms()
    sizes: dict[Measure, Any] = {
        "charge_power": block.Pcha,
        "discharge_power": block.Pdis,
        "energy": block.Ecap,
    }
    for j, store in stores.items():
        terms.builds += [
            Build("storage", j, measure, j, size[j], store, "Max_E" if measure == "energy" else "Max_P")
            for measure, size in sizes.items()
        ]
        terms.flows += [
            Flow(j, "discharge", discharge[j]),
            Flow(j, "charge", charge[j]),
            Flow(j, "stored", stored[j]),
        ]
        terms.costs |= _costs(block, store, case, discharge[j])
        # Weighted by their effect on the store, so that rounding keeps the direction in which it moves.
        reach = np.full(case.hours, store.max_power)
        sides = [Condition(1 / one_way[j], discharge[j], reach)], [Condition(one_way[j], charge[j], reach)]
        terms.rules.append(EitherOr(sides, case.formulations["storage"] == "exclusive"))
    return terms


def _costs(block: Any, store: Storage, case: Case, discharge: Hourly) -> dict[tuple[str, str], Any]:
    j, ratio = store.id, store.cost_ratio
    recovery = capital_recovery(case.scalars["r"], store.lifetime)
    power_kw = KW_PER_MW * (ratio * block.Pcha[j] + (1 - ratio) * block.Pdis[j])
    return {
        (j, "power_capex"): recovery * store.power_capex * power_kw,
        (j, "energy_capex"): recovery * store.energy_capex * KW_PER_MW * block.Ecap[j],
        (j, "storage_fom"): store.fom * power_kw,
        (j, "storage_vom"): total(block, [(case.operating_weight * store.vom, discharge)]),
    }
