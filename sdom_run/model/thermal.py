"""Thermal plants."""

from collections.abc import Callable
from typing import Any

import pyomo.core as pyo

from sdom_run.inputs.case import Area, Case, Plant
from sdom_run.inputs.fields import FILES
from sdom_run.model.hours import Hour, Hourly, before, by_hour, constraint, hourly_var, total, weighted_sum
from sdom_run.model.terms import KW_PER_MW, Build, Flow, Terms, add_plants, capital_recovery, new_block

_COLUMNS = ("MinCapacity", "MaxCapacity", "Lifetime", "Capex", "HeatRate", "FuelCost", "VOM", "FOM")
_NO_RAMPS = "formulations.thermal=no_ramps"


def add(parent: Any, area: Area, case: Case) -> Terms:
    block, hours, plants = new_block(parent, "thermal"), parent.model().h, area.plants
    add_plants(
        block,
        plants,
        heat_rate="heat_rate",
        fuel_price="fuel_cost",
        CAPEX_M="capex",
        FOM_M="fom",
        VOM_M="vom",
    )
    block.properties_set = pyo.Set(initialize=list(_COLUMNS))
    fields = [each for each in FILES["thermal"].fields if each.name in _COLUMNS]
    cells = {
        (f.name, plant.id): vars(plant)[f.attribute(vars(plant)) or ""] for f in fields for plant in plants
    }
    block.data = pyo.Param(block.properties_set, block.plants_set, initialize=cells)
    recovery = {plant.id: capital_recovery(case.scalars["r"], plant.lifetime) for plant in plants}
    block.FCR = pyo.Param(block.plants_set, initialize=recovery)
    block.generation = hourly_var(block, block.plants_set)
    output = {plant.id: by_hour(block.generation, plant.id) for plant in plants}
    built = dict(block.plant_installed_capacity.items())

    @constraint(block, hours, block.plants_set)
    def capacity_generation_constraint(h: Hour, plant: str) -> Any:
        """Each hour and plant: output is within the capacity built."""
        return output[plant][h] <= built[plant]

    def per_mw(cost: Callable[[Plant], float]) -> Any:
        return pyo.Expression(expr=weighted_sum((cost(plant), built[plant.id]) for plant in plants))

    def per_mwh(cost: Callable[[Plant], float]) -> Any:
        return pyo.Expression(
            expr=total(block, [(case.operating_weight * cost(p), output[p.id]) for p in plants])
        )

    block.total_installed_capacity = per_mw(lambda plant: 1)
    block.capex_cost_expr = per_mw(lambda plant: KW_PER_MW * recovery[plant.id] * plant.capex)
    block.fixed_om_cost_expr = per_mw(lambda plant: KW_PER_MW * plant.fom)
    block.total_fuel_cost_expr = per_mwh(lambda plant: plant.heat_rate * plant.fuel_cost)
    block.total_vom_cost_expr = per_mwh(lambda plant: plant.vom)
    return Terms(
        [
            Build("thermal", plant.id, "power", "Thermal", built[plant.id], plant, "MaxCapacity")
            for plant in plants
        ],
        [
            Flow("Thermal", "generation", output[p.id], p.id, unclean=1 - p.clean, co2=p.co2_rate)
            for p in plants
        ],
        {
            ("Thermal", "capex"): block.capex_cost_expr,
            ("Thermal", "fom"): block.fixed_om_cost_expr,
            ("Thermal", "fuel"): block.total_fuel_cost_expr,
            ("Thermal", "vom"): block.total_vom_cost_expr,
        },
        remedies=_add_ramps(block, plants, output) if case.formulations["thermal"] == "ramps" else [],
    )


def _add_ramps(block: Any, plants: tuple[Plant, ...], output: dict[str, Hourly]) -> list[tuple[Any, str]]:
    ramps = {plant.id: plant.ramp for plant in plants if plant.ramp is not None and plant.ramp < 1}
    block.ramping = pyo.Set(initialize=list(ramps), dimen=1)
    most = {plant: ramp * block.plant_installed_capacity[plant] for plant, ramp in ramps.items()}
    # With this variable one row ties two hours, where a limit each way would take two and slow the solver.
    block.ramp_room = hourly_var(block, block.ramping)
    room, hours = {plant: by_hour(block.ramp_room, plant) for plant in ramps}, block.model().h

    @constraint(block, hours, block.ramping, during=lambda *_: slice(1, None))
    def ramp_constraint(h: Hour, plant: str) -> Any:
        """Each hour but the first, and plant: output rises by the most that it can, less the room left."""
        return output[plant][h] - output[plant][before(block, h)] + room[plant][h] == most[plant]

    @constraint(block, hours, block.ramping)
    def ramp_room_constraint(h: Hour, plant: str) -> Any:
        """Each hour and plant: output falls by no more than it can rise."""
        return room[plant][h] <= 2 * most[plant]

    return [(rows, _NO_RAMPS) for rows in (block.ramp_constraint, block.ramp_room_constraint)]
