"""Hydro: a fixed profile, or daily or monthly budgets between hourly bounds."""

from typing import Any

import pyomo.core as pyo

from sdom_run.inputs.case import Area, Case
from sdom_run.model.hours import by_hour, constraint, hourly_param, hourly_var, total
from sdom_run.model.terms import Flow, Terms, new_block


def add(parent: Any, area: Area, case: Case) -> Terms:
    block, hydro = new_block(parent, "hydro"), area.hydro
    periods = hydro.budget_periods()
    block.ts_parameter = hourly_param(block, hydro.profile)
    block.generation = hourly_var(block, lower=hydro.lower, upper=hydro.upper)
    block.budget_set = pyo.RangeSet(len(periods))
    output = by_hour(block.generation)

    @constraint(block, block.budget_set)
    def budget_constraint(number: int) -> Any:
        """Each day or month: output sums to the budget."""
        period = periods[number - 1]
        return total(block, [(1, output)], period) == float(hydro.profile[period].sum())

    return Terms(flows=[Flow("Hydro", "generation", output, offered=True)])
