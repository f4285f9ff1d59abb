"""Monthly bills for the highest imports."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sdom_run.inputs.case import Area, Case
from sdom_run.model.hours import Hour, at, constraint, weighted_sum
from sdom_run.model.terms import Terms, new_block


def add(parent: Any, area: Area, case: Case) -> Terms:
    if not (area.imports and area.tariffs):
        return Terms()
    block, bills = new_block(parent, "demand_charges"), {}
    for kind, tariff in area.tariffs.items():
        share = np.zeros(case.hours)  # of the month's highest tariff, which keeps the rows in MW
        for number, (month, weight) in enumerate(case.billing_months(), 1):
            if highest := float(tariff[month].max()):
                share[month] = tariff[month] / highest
                bills[f"{kind} {number}"] = month, share, weight * highest
    block.bills = pyo.Set(initialize=list(bills), dimen=1)
    block.peak = pyo.Var(block.bills, bounds=(0, float(area.imports.capacity.max())))

    @constraint(block, block.model().h, block.bills, during=lambda bill: bills[bill][0])
    def peak_definition(h: Hour, bill: str) -> Any:
        """Each tariff, month and hour of it: the bill covers the hour's imports at the hour's tariff."""
        return at(bills[bill][1], h) * parent.imports.variable[h] <= block.peak[bill]

    cost = weighted_sum((rate, block.peak[bill]) for bill, (*_, rate) in bills.items())
    block.total_cost_expr = pyo.Expression(expr=cost)
    return Terms(costs={("Imports", "demand_charges"): block.total_cost_expr})
