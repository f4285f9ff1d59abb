"""Storage, with charge power, discharge power and energy sized apart."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from sdom_run.inputs.case import Area, Case, Storage
from sdom_run.model.either_or import Condition, EitherOr
from sdom_run.model.terms import (
    KW_PER_MW,
    Terms,
    by_hour,
    capital_recovery,
    constraint,
    new_block,
    total,
    weighted_sum,
)


def add_storage(parent: Any, area: Area, case: Case) -> Terms:
    block, hours = new_block(parent, "storage"), parent.model().h
    technologies = {technology.id: technology for technology in area.storage}
    block.j = pyo.Set(initialize=list(technologies), dimen=1)
    block.b = pyo.Set(initialize=[each.id for each in area.storage if each.coupled], dimen=1)
    power_bounds = {each.id: (0, each.max_power) for each in area.storage}
    block.Pcha = pyo.Var(block.j, bounds=power_bounds)
    block.Pdis = pyo.Var(block.j, bounds=power_bounds)
    block.Ecap = pyo.Var(block.j, within=pyo.NonNegativeReals)
    block.PC = pyo.Var(hours, block.j, within=pyo.NonNegativeReals)
    block.PD = pyo.Var(hours, block.j, within=pyo.NonNegativeReals)
    block.SOC = pyo.Var(hours, block.j, within=pyo.NonNegativeReals)
    charge, discharge, stored = (
        {j: by_hour(variable, j) for j in technologies} for variable in (block.PC, block.PD, block.SOC)
    )
    charge_power, discharge_power, energy = (
        dict(each.items()) for each in (block.Pcha, block.Pdis, block.Ecap)
    )
    one_way = {j: math.sqrt(each.efficiency) for j, each in technologies.items()}

    @constraint(block, hours, block.j)
    def SOCBalance(block: Any, h: int, j: str) -> Any:
        """Each hour and technology: the store gains what is charged. Hour 1 follows the last hour."""
        e, now, before = one_way[j], h - 1, h - 2
        change = ((1, stored[j][now]), (-1, stored[j][before]))
        return weighted_sum((*change, (-e, charge[j][now]), (1 / e, discharge[j][now]))) == 0

    @constraint(block, hours, block.j)
    def MaxHourlyCharging(block: Any, h: int, j: str) -> Any:
        """Each hour and technology: charging is within the power built."""
        return charge[j][h - 1] <= charge_power[j]

    @constraint(block, hours, block.j)
    def MaxHourlyDischarging(block: Any, h: int, j: str) -> Any:
        """Each hour and technology: discharging is within the power built."""
        return discharge[j][h - 1] <= discharge_power[j]

    @constraint(block, hours, block.j)
    def MaxSOC(block: Any, h: int, j: str) -> Any:
        """Each hour and technology: the store is within the energy capacity built."""
        return stored[j][h - 1] <= energy[j]

    @constraint(block, block.b)
    def PchaPdis(block: Any, j: str) -> Any:
        """Each coupled technology: one machine charges and discharges."""
        return block.Pcha[j] == block.Pdis[j]

    @constraint(block, block.j)
    def MinEcap(block: Any, j: str) -> Any:
        """Each technology: the shortest duration. Equal durations make one equation, which solves better."""
        each = technologies[j]
        spare = block.Ecap[j] - each.min_duration / one_way[j] * block.Pdis[j]
        return spare == 0 if each.min_duration == each.max_duration else spare >= 0

    @constraint(block, block.j)
    def MaxEcap(block: Any, j: str) -> Any:
        """Each technology: the longest duration."""
        each = technologies[j]
        if each.min_duration == each.max_duration:
            return pyo.Constraint.Skip
        return block.Ecap[j] <= each.max_duration / one_way[j] * block.Pdis[j]

    @constraint(block, block.j)
    def MaxCycleYear_constraint(block: Any, j: str) -> Any:
        """Each technology with a cycle life: a year uses no more than its share of it."""
        each = technologies[j]
        if each.max_cycles is None:
            return pyo.Constraint.Skip
        allowed = each.max_cycles / each.lifetime * block.Ecap[j]
        return total([(case.operating_weight, discharge[j])]) - allowed <= 0

    terms = Terms()
    for j, each in technologies.items():
        terms.supply += [(1, discharge[j]), (-1, charge[j])]
        terms.demand += [(-1, discharge[j]), (1, charge[j])]
        terms.costs |= _costs(block, each, case, discharge[j])
        # Weighted by their effect on the store, so that rounding keeps the direction in which it moves.
        reach = np.full(case.hours, each.max_power)
        charging, discharging = (
            Condition(1 / one_way[j], discharge[j], reach),
            Condition(one_way[j], charge[j], reach),
        )
        terms.rules.append(EitherOr(([charging], [discharging])))
    return terms


def _costs(block: Any, technology: Storage, case: Case, discharge: list[Any]) -> dict[tuple[str, str], Any]:
    j, ratio = technology.id, technology.cost_ratio
    recovery = capital_recovery(case.scalars["r"], technology.lifetime)
    power_kw = KW_PER_MW * (ratio * block.Pcha[j] + (1 - ratio) * block.Pdis[j])
    return {
        (j, "power_capex"): recovery * technology.power_capex * power_kw,
        (j, "energy_capex"): recovery * technology.energy_capex * KW_PER_MW * block.Ecap[j],
        (j, "storage_fom"): technology.fom * power_kw,
        (j, "storage_vom"): total([(case.operating_weight * technology.vom, discharge)]),
    }
