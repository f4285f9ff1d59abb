"""Thermal plants."""

from collections.abc import Callable
from dataclasses import dataclass

import pyomo.core as pyo

from sdom_run.inputs.case import Area, Asset, Case, column
from sdom_run.inputs.catalog import ANY, optional
from sdom_run.inputs.source import Source
from sdom_run.model.hours import Hour, Hourly, before, by_hour, constraint, hourly_var, total, weighted_sum
from sdom_run.model.pyomo_types import Block, Constraint, Expression
from sdom_run.model.technology import Assets, Idle
from sdom_run.model.terms import KW_PER_MW, Flow, Terms, add_plants, capital_recovery, new_block
from sdom_run.tables.findings import Findings
from sdom_run.tables.spec import Field

_COLUMNS = (
    "MinCapacity",
    "MaxCapacity",
    "Lifetime",
    "Capex",
    "HeatRate",
    "FuelCost",
    "VOM",
    "FOM",
)  # for scripts
_NO_RAMPS = "formulations.thermal=no_ramps"


@dataclass(frozen=True, kw_only=True)
class Plant(Asset):
    """A dispatchable plant that burns fuel."""

    min_capacity: float = column(
        Field("MinCapacity", "MW", "Least that must be built", at_most="MaxCapacity")
    )
    max_capacity: float = column(Field("MaxCapacity", "MW", "Most that can be built"))
    lifetime: float = column(Field("Lifetime", "years", "Years over which capital is repaid", above_low=True))
    capex: float = column(Field("Capex", "USD/kW", "Capital cost"))
    heat_rate: float = column(Field("HeatRate", "MMBtu/MWh", "Fuel burnt for a MWh"))
    fuel_cost: float = column(Field("FuelCost", "USD/MMBtu", "Price of fuel", low=ANY))
    vom: float = column(Field("VOM", "USD/MWh", "Variable operating cost", low=ANY))
    fom: float = column(Field("FOM", "USD/kW-year", "Fixed operating cost"))
    clean: float = column(
        optional(
            "Clean", "share", "Share of its output that counts as clean", high=1, default=0, kind="share"
        )
    )
    co2_rate: float = column(optional("CO2_Rate", "t/MWh", "Emissions", low=ANY, default=0))
    ramp: float | None = column(
        optional(
            "Ramp", "share", "Most hourly change over its size, under `ramps`", kind="share", other_unit="1/h"
        )
    )

    @property
    def ramps(self) -> bool:
        """Whether its ramp can bind."""
        return self.ramp is not None and self.ramp < 1


class Thermal(Assets[Plant]):
    """Each plant has a capacity, and an output within it in each hour."""

    key, record, root, id_field = "thermal", Plant, "Data_BalancingUnits", "Plant_id"
    holds, entry = "thermal plants", "plant"
    formulations = {
        "thermal": {"no_ramps": "NoRampsDispatchFormulation", "ramps": "RampsDispatchFormulation"}
    }
    outage_formulations = {"thermal": "no_ramps"}

    def add(self, parent: Block, area: Area, case: Case, earlier: Terms) -> Terms:
        block, hours, plants = new_block(parent, "thermal"), parent.model().h, self.of(area)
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
        fields = [each for each in self.spec.fields if each.name in _COLUMNS]
        cells = {(f.name, plant.id): getattr(plant, f.attribute) for f in fields for plant in plants}
        block.data = pyo.Param(block.properties_set, block.plants_set, initialize=cells)
        recovery = {plant.id: capital_recovery(case.scalars["r"], plant.lifetime) for plant in plants}
        block.FCR = pyo.Param(block.plants_set, initialize=recovery)
        block.generation = hourly_var(block, block.plants_set)
        output = {plant.id: by_hour(block.generation, plant.id) for plant in plants}
        built = dict(block.plant_installed_capacity.items())

        @constraint(block, hours, block.plants_set)
        def capacity_generation_constraint(h: Hour, plant: str) -> Expression:
            """Each hour and plant: output is within the capacity built."""
            return output[plant][h] <= built[plant]

        def per_mw(cost: Callable[[Plant], float]) -> Expression:
            return pyo.Expression(expr=weighted_sum((cost(plant), built[plant.id]) for plant in plants))

        def per_mwh(cost: Callable[[Plant], float]) -> Expression:
            return pyo.Expression(
                expr=total(block, [(case.operating_weight * cost(p), output[p.id]) for p in plants])
            )

        block.total_installed_capacity = per_mw(lambda plant: 1)
        block.capex_cost_expr = per_mw(lambda plant: KW_PER_MW * recovery[plant.id] * plant.capex)
        block.fixed_om_cost_expr = per_mw(lambda plant: KW_PER_MW * plant.fom)
        block.total_fuel_cost_expr = per_mwh(lambda plant: plant.heat_rate * plant.fuel_cost)
        block.total_vom_cost_expr = per_mwh(lambda plant: plant.vom)
        return Terms(
            [self.build(plant, "power", "Thermal", built[plant.id], per_kw=plant.capex) for plant in plants],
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

    def emits(self, case: Case) -> bool:
        return any(plant.co2_rate for plant in self.every(case))

    def check(self, case: Case, findings: Findings) -> None:
        if case.formulations["thermal"] != "ramps" and any(plant.ramps for plant in self.every(case)):
            findings.warn("Ramp has no effect: formulations.thermal is no_ramps.")

    def idle(self, case: Case, source: Source) -> Idle:
        if not any(plant.ramps for plant in self.every(case)):
            yield "formulations.thermal", "no plant has a Ramp below 1"


def _add_ramps(
    block: Block, plants: tuple[Plant, ...], output: dict[str, Hourly]
) -> list[tuple[Constraint, str]]:
    ramps = {plant.id: plant.ramp for plant in plants if plant.ramps}
    block.ramping = pyo.Set(initialize=list(ramps), dimen=1)
    most = {plant: ramp * block.plant_installed_capacity[plant] for plant, ramp in ramps.items()}
    # With this variable one row ties two hours, where a limit each way would take two and slow the solver.
    block.ramp_room = hourly_var(block, block.ramping)
    room, hours = {plant: by_hour(block.ramp_room, plant) for plant in ramps}, block.model().h

    @constraint(block, hours, block.ramping, during=lambda *_: slice(1, None))
    def ramp_constraint(h: Hour, plant: str) -> Expression:
        """Each hour but the first, and plant: output rises by the most that it can, less the room left."""
        return output[plant][h] - output[plant][before(block, h)] + room[plant][h] == most[plant]

    @constraint(block, hours, block.ramping)
    def ramp_room_constraint(h: Hour, plant: str) -> Expression:
        """Each hour and plant: output falls by no more than it can rise."""
        return room[plant][h] <= 2 * most[plant]

    return [(rows, _NO_RAMPS) for rows in (block.ramp_constraint, block.ramp_room_constraint)]


PARTS = [Thermal()]
