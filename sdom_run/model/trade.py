"""Imports and exports, and the rule that ties them to the sign of the net load."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sdom_run.arrays import Array
from sdom_run.inputs.case import Area, Case, Trade
from sdom_run.model.either_or import Condition, EitherOr
from sdom_run.model.hours import (
    Hour,
    Hourly,
    at,
    by_hour,
    constraint,
    dot,
    hourly_param,
    hourly_var,
    total,
    weighted_sum,
)
from sdom_run.model.terms import Flow, Terms, new_block

# Rounding follows the sign of the net load: dropping a trade is nearly always possible, and moving
# the net load is not.
_NET_LOAD_WEIGHT = 1000.0


def add(parent: Any, area: Area, case: Case) -> Terms:
    terms = Terms()
    no_imports, no_exports = [], []
    if imports := area.imports:
        limit = imports.capacity
        if imports.follows_net_load:
            limit = np.minimum(limit, np.maximum(area.load, 0))
        bought = _add_direction(new_block(parent, "imports"), imports, limit, case)
        terms.flows.append(
            Flow("Imports", "imports", bought, unclean=1.0, co2=case.scalars.get("Imports_CO2_Rate", 0.0))
        )
        terms.costs["Imports", "purchases"] = parent.imports.total_cost_expr
        no_imports = [Condition(1, bought, limit)] if imports.follows_net_load else []
    if exports := area.exports:
        sold = _add_direction(new_block(parent, "exports"), exports, exports.capacity, case)
        terms.flows.append(Flow("Exports", "exports", sold))
        terms.costs["Exports", "sales"] = -parent.exports.total_cost_expr
        no_exports = [Condition(1, sold, exports.capacity)] if exports.follows_net_load else []

    if no_imports or no_exports:
        net_load, lowest, highest = _add_net_load(parent, area)
        short = [Condition(-_NET_LOAD_WEIGHT, net_load, -lowest)] if no_imports else []
        long = [Condition(_NET_LOAD_WEIGHT, net_load, highest)] if no_exports else []
        terms.rules.append(EitherOr((short + no_exports, long + no_imports), subject="trade"))
    return terms


def _add_direction(block: Any, trade: Trade, limit: Array, case: Case) -> Hourly:
    block.ts_capacity_parameter = hourly_param(block, trade.capacity)
    block.ts_price_parameter = hourly_param(block, trade.price)
    block.variable = hourly_var(block, upper=limit)
    traded = by_hour(block.variable)
    block.total_cost_expr = pyo.Expression(expr=total(block, [(case.operating_weight * trade.price, traded)]))
    return traded


def _add_net_load(parent: Any, area: Area) -> tuple[Hourly, Array, Array]:
    """The net load of each hour, and the lowest and highest that the data allow."""
    factors = np.hstack([area.solar.capacity_factors, area.wind.capacity_factors])
    built = [*parent.pv.plant_installed_capacity.values(), *parent.wind.plant_installed_capacity.values()]
    residual = area.load - area.nuclear - area.other_renewables
    parent.net_load = hourly_var(parent, lower=-np.inf)

    @constraint(parent, parent.model().h)
    def net_load_definition(h: Hour) -> Any:
        """Each hour: the load less all the clean output on offer, curtailed or not."""
        hourly = [(1, parent.net_load[h]), (1, parent.hydro.generation[h])]
        return weighted_sum(hourly + dot(factors, built, h)) == at(residual, h)

    lowest = residual - area.hydro.upper - factors @ np.array([size.ub for size in built], float)
    highest = residual - area.hydro.lower - factors @ np.array([size.lb for size in built], float)
    return by_hour(parent.net_load), lowest, highest
