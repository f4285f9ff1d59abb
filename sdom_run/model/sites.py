"""Solar and wind."""

from typing import Any

import pyomo.core as pyo

from sdom_run.inputs.case import Area, Case, Resource
from sdom_run.model.hours import Hour, by_hour, constraint, dot, hourly_var, weighted_sum
from sdom_run.model.terms import KW_PER_MW, Build, Flow, Terms, add_plants, capital_recovery, new_block


def add(parent: Any, area: Area, case: Case) -> Terms:
    solar = _add_sites(new_block(parent, "pv"), "solar", "Solar PV", area.solar, case)
    return solar + _add_sites(new_block(parent, "wind"), "wind", "Wind", area.wind, case)


def _add_sites(block: Any, group: str, technology: str, resource: Resource, case: Case) -> Terms:
    sites, factors = resource.sites, -resource.capacity_factors
    add_plants(
        block,
        sites,
        CAPEX_M="capex",
        FOM_M="fom",
        trans_cap_cost="connection_cost",
        max_capacity="max_capacity",
    )
    block.generation, block.curtailment = hourly_var(block), hourly_var(block)
    built = list(block.plant_installed_capacity.values())
    sized = list(zip(sites, built, strict=True))

    @constraint(block, block.model().h)
    def balance(h: Hour) -> Any:
        """Each hour: what the built sites offer is generated or curtailed."""
        return (
            weighted_sum([(1, block.generation[h]), (1, block.curtailment[h]), *dot(factors, built, h)]) == 0
        )

    recovery = capital_recovery(case.scalars["r"], case.scalars["LifeTimeVRE"])
    capital = ((recovery * (KW_PER_MW * site.capex + site.connection_cost), size) for site, size in sized)
    block.total_installed_capacity = pyo.Expression(expr=weighted_sum((1, size) for size in built))
    block.capex_cost_expr = pyo.Expression(expr=weighted_sum(capital))
    block.fixed_om_cost_expr = pyo.Expression(
        expr=weighted_sum((KW_PER_MW * site.fom, size) for site, size in sized)
    )
    return Terms(
        [Build(group, site.id, "power", technology, size, site, "capacity") for site, size in sized],
        [
            Flow(technology, "generation", by_hour(block.generation), offered=True),
            Flow(technology, "curtailment", by_hour(block.curtailment), offered=True),
        ],
        {(technology, "capex"): block.capex_cost_expr, (technology, "fom"): block.fixed_om_cost_expr},
    )
