"""Joins the blocks of every area with the balance, the target and the cost."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from sdom_run.inputs.case import Area, Array, Case
from sdom_run.model.either_or import EitherOr
from sdom_run.model.hydro import add_hydro
from sdom_run.model.network import add_network
from sdom_run.model.resilience import add_resilience
from sdom_run.model.sites import add_solar, add_wind
from sdom_run.model.storage import add_storage
from sdom_run.model.terms import Flow, Terms, constraint, hourly_param, new_block, total, weighted_sum
from sdom_run.model.thermal import add_thermal
from sdom_run.model.trade import add_trade

# Trade reads the variables of the three before it.
BLOCKS = (add_solar, add_wind, add_hydro, add_trade, add_thermal, add_storage, add_resilience)
COPPER_PLATE = "copperplate"


@dataclass
class System:
    """A model, and what the later stages need to know about it."""

    case: Case
    model: Any
    blocks: dict[str, Any]  # by area; the model itself where there are no zones
    balances: dict[str, Any]  # by area, or the one of the copper plate
    costs: dict[tuple[str, str, str], Any]  # by area, technology and kind
    cost: Any  # their sum, unless the user has changed the objective
    rules: list[EitherOr]

    @property
    def objective(self) -> Any:
        return next(self.model.component_data_objects(pyo.Objective, active=True), None)

    @property
    def minimises_cost(self) -> bool:
        """False once a script has changed the objective."""
        active = self.objective
        return active is not None and active.expr is self.cost and active.is_minimizing()


def build_system(case: Case, name: str = "SDOM_Model") -> System:
    with PauseGC():  # it would scan the growing model over and over, and find nothing to free
        model = pyo.ConcreteModel(name)
        model.h = pyo.RangeSet(case.hours)
        model.r = pyo.Param(initialize=case.scalars["r"])
        model.GenMix_Target = pyo.Param(
            initialize=case.scalars["GenMix_Target"], mutable=True, within=pyo.UnitInterval
        )
        if case.zonal:
            model.area = pyo.Block([area.id for area in case.areas])
        blocks = {area.id: model.area[area.id] if case.zonal else model for area in case.areas}
        terms = {area.id: _add_area(blocks[area.id], area, case) for area in case.areas}
        every = [each for area_terms in terms.values() for each in area_terms]

        balances = _add_balances(model, blocks, terms, case)
        _add_target(model, every, case)
        costs = {
            (area, *key): cost
            for area, area_terms in terms.items()
            for each in area_terms
            for key, cost in each.costs.items()
        }
        model.Obj = pyo.Objective(expr=pyo.quicksum(costs.values()))
    rules = [rule for each in every for rule in each.rules]
    return System(case, model, blocks, balances, costs, model.Obj.expr, rules)


def _add_area(parent: Any, area: Area, case: Case) -> list[Terms]:
    fixed = {"demand": area.load, "nuclear": area.nuclear, "other_renewables": area.other_renewables}
    for name, series in fixed.items():
        new_block(parent, name).ts_parameter = hourly_param(parent, series)
    return [add_block(parent, area, case) for add_block in BLOCKS]


def _add_balances(
    model: Any, blocks: dict[str, Any], terms: dict[str, list[Terms]], case: Case
) -> dict[str, Any]:
    supply = add_network(model, case)
    for area, flows in supply.items():
        flows += [flow for each in terms[area] for flow in each.supply]
    to_serve = {area.id: area.load - area.nuclear - area.other_renewables for area in case.areas}
    if case.copper_plate:
        flows = [flow for area_flows in supply.values() for flow in area_flows]
        return {COPPER_PLATE: _add_balance(model, flows, np.sum(list(to_serve.values()), axis=0))}
    return {area: _add_balance(blocks[area], supply[area], to_serve[area]) for area in blocks}


def _add_balance(parent: Any, supply: list[Flow], to_serve: Array) -> Any:
    @constraint(parent, parent.model().h)
    def SupplyBalance(parent: Any, h: int) -> Any:
        """Each hour: supply meets the load that nuclear and other renewables leave."""
        return weighted_sum([(sign, hourly[h - 1]) for sign, hourly in supply]) == float(to_serve[h - 1])

    return parent.SupplyBalance


def _add_target(model: Any, terms: list[Terms], case: Case) -> None:
    """Unclean energy is at most its share of the load served and the losses of storage, over all areas."""
    allowed = 1 - model.GenMix_Target
    load = sum(float(area.load.sum()) for area in case.areas)
    unclean = [flow for each in terms for flow in each.unclean]
    demand = [flow for each in terms for flow in each.demand]
    model.unclean_energy = pyo.Expression(expr=total(unclean))
    model.served_energy = pyo.Expression(expr=total(demand) + load)
    model.GenMix_Share = pyo.Constraint(expr=model.unclean_energy - allowed * model.served_energy <= 0)
