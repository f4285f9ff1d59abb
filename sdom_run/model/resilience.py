"""Load that may go unserved, at a price or up to a limit."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sdom_run.inputs.case import Area, Case
from sdom_run.model.hours import by_hour, hourly_var, total
from sdom_run.model.terms import Flow, Terms, new_block


def add(parent: Any, area: Area, case: Case) -> Terms:
    price = case.lost_load_price
    if price is None and not case.resilience.enabled:
        return Terms()
    block = new_block(parent, "resiliency")
    block.LoadShed = hourly_var(block, upper=np.maximum(area.load, 0))
    shed = by_hour(block.LoadShed)
    terms = Terms(flows=[Flow("Unserved", "unserved", shed)])
    if price is not None:
        terms.costs["Unserved", "lost_load"] = total(block, [(case.operating_weight * price, shed)])
    if not case.resilience.enabled:
        return terms
    must_serve = case.resilience.served_share * case.resilience.critical_share
    block.MaxEUE_Constraint = pyo.Constraint(
        expr=total(block, [(case.operating_weight, shed)]) <= case.scalars["EUE_max"]
    )
    block.PCLS_Constraint = pyo.Constraint(
        expr=total(block, [(1, shed)]) <= (1 - must_serve) * max(float(area.load.sum()), 0)
    )
    terms.remedies += [(block.MaxEUE_Constraint, "a higher scalars.EUE_max")]
    terms.remedies += [(block.PCLS_Constraint, "a lower resilience.served_share")]
    return terms
