"""Prices: the duals of the balance and of the target, with capacities free and binaries fixed."""

import numpy as np
import pandas as pd

from sdom_run.arrays import Array
from sdom_run.model.system import System
from sdom_run.solve.solve import Solution

_DECIMALS = 6


def hourly_prices(system: System, solution: Solution | None) -> dict[str, Array] | None:
    """USD/MWh by area; None where the solve gave no duals."""
    prices = {}
    for area, balance in system.balances.items():
        duals = solution.duals(balance) if solution else None
        if duals is None:
            return None
        prices[area] = np.round(duals / system.case.operating_weight, _DECIMALS) + 0.0
    return prices


def target_price(system: System, solution: Solution | None) -> float | None:
    """USD for each MWh less of unclean energy. At 100% any price above the true slope is a valid dual."""
    if system.model.GenMix_Target.value == 1:
        return None
    target = system.model.component("GenMix_Share")
    duals = solution.duals(target) if solution and target is not None else None
    return None if duals is None else round(-float(duals[0]) / system.case.operating_weight, _DECIMALS) + 0.0


def cap_price(system: System, solution: Solution | None) -> float | None:
    """USD for each tonne less. A cap of 0 has no one dual, as a target of 100% has none."""
    cap = system.model.component("CO2_Limit")
    duals = solution.duals(cap) if solution and cap is not None and system.case.scalars["CO2_Cap"] else None
    return None if duals is None else round(-float(duals[0]), _DECIMALS) + 0.0


def price_table(system: System, prices: dict[str, Array] | None) -> pd.DataFrame:
    """Congestion is measured against the first area. Unknown prices are blank."""
    hours, areas = system.case.hours, list(system.balances)
    known = prices or {area: np.full(hours, np.nan) for area in areas}
    price = np.column_stack([known[area] for area in areas])
    spreads = 0 * price
    for line in system.case.lines:
        start, end, kept = known[line.area], known[line.to_area], 1 - line.loss
        for area in (line.area, line.to_area):
            spreads[:, areas.index(area)] += np.maximum(np.maximum(kept * end - start, kept * start - end), 0)
    reference = np.repeat(price[:, 0], len(areas))
    return pd.DataFrame(
        {
            "hour": np.repeat(np.arange(1, hours + 1), len(areas)),
            "area_id": areas * hours,
            "marginal_price_USD_per_MWh": price.ravel(),
            "generation_component_USD_per_MWh": reference,
            "congestion_component_USD_per_MWh": np.round(price.ravel() - reference, _DECIMALS) + 0.0,
            "supply_balance_dual": 0.0 - price.ravel(),
            "line_congestion_dual_sum": np.round(spreads.ravel(), _DECIMALS) + 0.0,
            "pricing_method": "fixed_decision_lp",
            "pricing_status": "available" if prices else "unavailable",
        }
    )
