"""Load that may go unserved, up to a limit."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from sdom_run.inputs.case import Area, Case
from sdom_run.model.terms import Terms, by_hour, hourly_var, new_block, total


def add_resilience(parent: Any, area: Area, case: Case) -> Terms:
    if not case.resilience.enabled:
        return Terms()
    block = new_block(parent, "resiliency")
    block.LoadShed = hourly_var(block, np.zeros(case.hours), np.maximum(area.load, 0))
    shed = by_hour(block.LoadShed)
    must_serve = case.resilience.served_share * case.resilience.critical_share
    block.MaxEUE_Constraint = pyo.Constraint(
        expr=total([(case.operating_weight, shed)]) <= case.scalars["EUE_max"]
    )
    block.PCLS_Constraint = pyo.Constraint(
        expr=total([(1, shed)]) <= (1 - must_serve) * max(float(area.load.sum()), 0)
    )
    return Terms(supply=[(1, shed)], demand=[(-1, shed)])
