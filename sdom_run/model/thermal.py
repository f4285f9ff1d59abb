"""Thermal plants, dispatched without ramp limits."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from sdom_run.inputs.case import Area, Case, Plant
from sdom_run.model.terms import (
    KW_PER_MW,
    Terms,
    by_hour,
    capacity_var,
    capital_recovery,
    constraint,
    entry_param,
    new_block,
    total,
    weighted_sum,
)

_COLUMNS = {
    "MinCapacity": "min_capacity",
    "MaxCapacity": "max_capacity",
    "Lifetime": "lifetime",
    "Capex": "capex",
    "HeatRate": "heat_rate",
    "FuelCost": "fuel_cost",
    "VOM": "vom",
    "FOM": "fom",
}


def add_thermal(parent: Any, area: Area, case: Case) -> Terms:
    block, hours, plants = new_block(parent, "thermal"), parent.model().h, area.plants
    block.plants_set = pyo.Set(initialize=[plant.id for plant in plants], dimen=1)
    block.properties_set = pyo.Set(initialize=list(_COLUMNS))
    block.data = pyo.Param(
        block.properties_set,
        block.plants_set,
        initialize={
            (name, plant.id): getattr(plant, key) for name, key in _COLUMNS.items() for plant in plants
        },
    )
    block.heat_rate = entry_param(block.plants_set, plants, "heat_rate")
    block.fuel_price = entry_param(block.plants_set, plants, "fuel_cost")
    block.CAPEX_M = entry_param(block.plants_set, plants, "capex")
    block.FOM_M = entry_param(block.plants_set, plants, "fom")
    block.VOM_M = entry_param(block.plants_set, plants, "vom")
    block.FCR = pyo.Param(
        block.plants_set,
        initialize={plant.id: capital_recovery(case.scalars["r"], plant.lifetime) for plant in plants},
    )
    block.plant_installed_capacity = capacity_var(block.plants_set, plants)
    block.generation = pyo.Var(hours, block.plants_set, within=pyo.NonNegativeReals)
    output = {plant.id: by_hour(block.generation, plant.id) for plant in plants}
    built = dict(block.plant_installed_capacity.items())

    @constraint(block, hours, block.plants_set)
    def capacity_generation_constraint(block: Any, h: int, plant: str) -> Any:
        """Each hour and plant: output is within the capacity built."""
        return output[plant][h - 1] <= built[plant]

    def per_mw(cost: Callable[[Plant], float]) -> Any:
        pairs = ((cost(plant), built[plant.id]) for plant in plants)
        return pyo.Expression(expr=weighted_sum(pairs))

    def per_mwh(cost: Callable[[Plant], float]) -> Any:
        flows = ((case.operating_weight * cost(plant), output[plant.id]) for plant in plants)
        return pyo.Expression(expr=total(flows))

    block.total_installed_capacity = per_mw(lambda plant: 1)
    block.capex_cost_expr = per_mw(lambda plant: KW_PER_MW * block.FCR[plant.id] * plant.capex)
    block.fixed_om_cost_expr = per_mw(lambda plant: KW_PER_MW * plant.fom)
    block.total_fuel_cost_expr = per_mwh(lambda plant: plant.heat_rate * plant.fuel_cost)
    block.total_vom_cost_expr = per_mwh(lambda plant: plant.vom)
    flows = [(1.0, hourly) for hourly in output.values()]
    return Terms(
        supply=flows,
        unclean=flows,
        costs={
            ("Thermal", "capex"): block.capex_cost_expr,
            ("Thermal", "fom"): block.fixed_om_cost_expr,
            ("Thermal", "fuel"): block.total_fuel_cost_expr,
            ("Thermal", "vom"): block.total_vom_cost_expr,
        },
    )
