"""Lossless lines between areas."""

from typing import Any

import pyomo.environ as pyo

from sdom_run.inputs.case import Case
from sdom_run.model.terms import Flow, by_hour, new_block


def add_network(model: Any, case: Case) -> dict[str, list[Flow]]:
    """Returns what the lines add to the balance of each area."""
    inflows: dict[str, list[Flow]] = {area.id: [] for area in case.areas}
    if case.copper_plate:
        return inflows
    block = new_block(model, "network")
    block.lines = pyo.Set(initialize=[line.id for line in case.lines], dimen=1)
    bounds = {
        (hour, line.id): (-backward, forward)
        for line in case.lines
        for hour, backward, forward in zip(
            model.h, line.backward.tolist(), line.forward.tolist(), strict=True
        )
    }
    block.flow = pyo.Var(model.h, block.lines, bounds=bounds)
    for line in case.lines:
        flow = by_hour(block.flow, line.id)
        inflows[line.from_area].append((-1, flow))
        inflows[line.to_area].append((1, flow))
    return inflows
