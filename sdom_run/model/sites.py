"""Solar and wind."""

from typing import Any

import pyomo.environ as pyo

from sdom_run.inputs.case import Area, Case, Resource
from sdom_run.model.dot import DotProduct
from sdom_run.model.terms import (
    KW_PER_MW,
    Terms,
    by_hour,
    capacity_var,
    capital_recovery,
    constraint,
    entry_param,
    new_block,
    weighted_sum,
)


def add_solar(parent: Any, area: Area, case: Case) -> Terms:
    return _add_sites(new_block(parent, "pv"), "Solar PV", area.solar, case)


def add_wind(parent: Any, area: Area, case: Case) -> Terms:
    return _add_sites(new_block(parent, "wind"), "Wind", area.wind, case)


def _add_sites(block: Any, technology: str, resource: Resource, case: Case) -> Terms:
    hours, sites = block.model().h, resource.sites
    block.plants_set = pyo.Set(initialize=[site.id for site in sites], dimen=1)
    block.CAPEX_M = entry_param(block.plants_set, sites, "capex")
    block.FOM_M = entry_param(block.plants_set, sites, "fom")
    block.trans_cap_cost = entry_param(block.plants_set, sites, "connection_cost")
    block.max_capacity = entry_param(block.plants_set, sites, "max_capacity")
    block.plant_installed_capacity = capacity_var(block.plants_set, sites)
    block.generation = pyo.Var(hours, within=pyo.NonNegativeReals)
    block.curtailment = pyo.Var(hours, within=pyo.NonNegativeReals)
    built = list(block.plant_installed_capacity.values())
    factors = -resource.capacity_factors

    @constraint(block, hours)
    def balance(block: Any, h: int) -> Any:
        """Each hour: what the built sites offer is generated or curtailed."""
        return DotProduct([block.generation[h], block.curtailment[h]], factors[h - 1], built) == 0

    recovery = capital_recovery(case.scalars["r"], case.scalars["LifeTimeVRE"])
    block.total_installed_capacity = pyo.Expression(expr=weighted_sum((1, size) for size in built))
    block.capex_cost_expr = pyo.Expression(
        expr=weighted_sum(
            (recovery * (KW_PER_MW * site.capex + site.connection_cost), size)
            for site, size in zip(sites, built, strict=True)
        )
    )
    block.fixed_om_cost_expr = pyo.Expression(
        expr=weighted_sum((KW_PER_MW * site.fom, size) for site, size in zip(sites, built, strict=True))
    )
    return Terms(
        supply=[(1, by_hour(block.generation))],
        costs={(technology, "capex"): block.capex_cost_expr, (technology, "fom"): block.fixed_om_cost_expr},
    )
