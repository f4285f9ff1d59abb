"""Imports and exports, and the rule that ties them to the sign of the net load."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from sdom_run.inputs.case import Area, Array, Case, Trade
from sdom_run.model.dot import DotProduct
from sdom_run.model.either_or import Condition, EitherOr
from sdom_run.model.terms import Terms, by_hour, constraint, hourly_param, hourly_var, new_block, weighted_sum

# Rounding follows the sign of the net load: dropping a trade is nearly always possible, and moving
# the net load is not.
_NET_LOAD_WEIGHT = 1000.0


def add_trade(parent: Any, area: Area, case: Case) -> Terms:
    terms = Terms()
    no_imports, no_exports = [], []
    if imports := area.imports:
        limit = imports.capacity
        if imports.follows_net_load:
            limit = np.minimum(limit, np.maximum(area.load, 0))
        block = _add_direction(parent, "imports", imports, limit, case)
        bought = by_hour(block.variable)
        terms.supply.append((1, bought))
        terms.unclean.append((1, bought))
        terms.costs["Imports", "purchases"] = block.total_cost_expr
        no_imports = [Condition(1, bought, limit)] if imports.follows_net_load else []
    if exports := area.exports:
        block = _add_direction(parent, "exports", exports, exports.capacity, case)
        sold = by_hour(block.variable)
        terms.supply.append((-1, sold))
        terms.costs["Exports", "sales"] = -block.total_cost_expr
        no_exports = [Condition(1, sold, exports.capacity)] if exports.follows_net_load else []

    if no_imports or no_exports:
        net_load, lowest, highest = _add_net_load(parent, area)
        short = [Condition(-_NET_LOAD_WEIGHT, net_load, -lowest)] if no_imports else []
        long = [Condition(_NET_LOAD_WEIGHT, net_load, highest)] if no_exports else []
        terms.rules.append(EitherOr((short + no_exports, long + no_imports)))
    return terms


def _add_direction(parent: Any, name: str, trade: Trade, limit: Array, case: Case) -> Any:
    block = new_block(parent, name)
    block.ts_capacity_parameter = hourly_param(block, trade.capacity)
    block.ts_price_parameter = hourly_param(block, trade.price)
    block.variable = hourly_var(block, np.zeros(case.hours), limit)
    prices = (case.operating_weight * trade.price).tolist()
    block.total_cost_expr = pyo.Expression(
        expr=weighted_sum(zip(prices, by_hour(block.variable), strict=True))
    )
    return block


def _add_net_load(parent: Any, area: Area) -> tuple[list[Any], Array, Array]:
    """The net load of each hour, and the lowest and highest that the data allow."""
    sites = area.solar.sites + area.wind.sites
    factors = np.hstack([area.solar.capacity_factors, area.wind.capacity_factors])
    built = [*parent.pv.plant_installed_capacity.values(), *parent.wind.plant_installed_capacity.values()]
    residual = area.load - area.nuclear - area.other_renewables
    parent.net_load = pyo.Var(parent.model().h)

    @constraint(parent, parent.model().h)
    def net_load_definition(parent: Any, h: int) -> Any:
        """Each hour: the load less all the clean output on offer, curtailed or not."""
        hourly = [parent.net_load[h], parent.hydro.generation[h]]
        return DotProduct(hourly, factors[h - 1], built) == float(residual[h - 1])

    lowest = residual - area.hydro.upper - factors @ np.array([site.max_capacity for site in sites])
    highest = residual - area.hydro.lower - factors @ np.array([site.min_capacity for site in sites])
    return by_hour(parent.net_load), lowest, highest
