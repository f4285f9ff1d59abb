"""Reads the plan off the variables of a solved model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from sdom_run.inputs.case import Area, Array
from sdom_run.model.system import System


@dataclass
class SitesOutcome:
    capacity: Array  # by site
    generation: Array
    curtailment: Array


@dataclass
class StorageOutcome:
    """By technology, or hours x technologies."""

    charge_power: Array
    discharge_power: Array
    energy: Array
    charge: Array
    discharge: Array
    stored: Array


@dataclass
class AreaOutcome:
    area: Area
    solar: SitesOutcome
    wind: SitesOutcome
    storage: StorageOutcome
    thermal_capacity: Array
    thermal: Array  # hours x plants
    hydro: Array
    imports: Array
    exports: Array
    shed: Array
    line_inflow: Array
    costs: dict[tuple[str, str], float]  # by technology and kind


@dataclass
class Outcome:
    areas: list[AreaOutcome]
    flows: Array  # hours x lines
    total_cost: float
    objective: float  # the same, unless a script has changed the objective


def _values(variable: Any) -> Array:
    """A variable that no row mentions may have no value; its lower bound is then as good as any."""
    return np.array(
        [(each.lb or 0.0) if each.value is None else each.value for each in variable.values()], float
    )


def read_outcome(system: System) -> Outcome:
    case, model = system.case, system.model
    flows = (
        np.zeros((case.hours, 0))
        if case.copper_plate
        else _values(model.network.flow).reshape(case.hours, -1)
    )
    areas = [_read_area(system, area, flows) for area in case.areas]
    cost = float(sum(cost for each in areas for cost in each.costs.values()))
    active = system.objective
    objective = cost if active is None or system.minimises_cost else float(pyo.value(active))
    # A script that edits Obj has costs of its own; one that minimises something else has not.
    edited = active is not None and active is model.component("Obj") and active.is_minimizing()
    return Outcome(areas, flows, objective if edited else cost, objective)


def _read_area(system: System, area: Area, flows: Array) -> AreaOutcome:
    block, hours = system.blocks[area.id], system.case.hours

    def table(variable: Any) -> Array:
        return _values(variable).reshape(hours, len(variable) // hours)

    def optional(name: str, variable: str) -> Array:
        found = block.component(name)
        return np.zeros(hours) if found is None else _values(found.component(variable))

    def sites(own: Any) -> SitesOutcome:
        return SitesOutcome(
            _values(own.plant_installed_capacity), _values(own.generation), _values(own.curtailment)
        )

    storage = block.storage
    sizes = map(_values, (storage.Pcha, storage.Pdis, storage.Ecap))
    direction = [(line.to_area == area.id) - (line.from_area == area.id) for line in system.case.lines]
    return AreaOutcome(
        area=area,
        solar=sites(block.pv),
        wind=sites(block.wind),
        storage=StorageOutcome(*sizes, *map(table, (storage.PC, storage.PD, storage.SOC))),
        thermal_capacity=_values(block.thermal.plant_installed_capacity),
        thermal=table(block.thermal.generation),
        hydro=_values(block.hydro.generation),
        imports=optional("imports", "variable"),
        exports=optional("exports", "variable"),
        shed=optional("resiliency", "LoadShed"),
        line_inflow=flows @ np.array(direction, dtype=float),
        costs={
            key[1:]: float(pyo.value(cost)) + 0.0 for key, cost in system.costs.items() if key[0] == area.id
        },
    )
