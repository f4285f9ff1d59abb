"""Lossless lines between areas."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sdom_run.inputs.case import Case
from sdom_run.model.hours import by_hour, hourly_var
from sdom_run.model.terms import Flow, Terms, new_block


def add_network(model: Any, case: Case) -> dict[str, Terms]:
    """By area."""
    terms = {area.id: Terms() for area in case.areas}
    if case.copper_plate:
        return terms
    block = new_block(model, "network")
    block.lines = pyo.Set(initialize=[line.id for line in case.lines], dimen=1)
    backward, forward = (
        np.array([getattr(line, way) for line in case.lines]).T for way in ("backward", "forward")
    )
    block.flow = hourly_var(block, block.lines, lower=-backward, upper=forward)
    for line in case.lines:
        flow = by_hour(block.flow, line.id)
        terms[line.from_area].flows.append(Flow("Lines", "outflow", flow, line.id))
        terms[line.to_area].flows.append(Flow("Lines", "inflow", flow, line.id))
    return terms
