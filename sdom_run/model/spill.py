"""Nuclear, other renewables and hydro that are let go."""

from typing import Any

import numpy as np

from sdom_run.inputs.case import Area, Case
from sdom_run.model.hours import Hour, at, by_hour, constraint, hourly_var
from sdom_run.model.terms import Flow, Terms, new_block


def add(parent: Any, area: Area, case: Case) -> Terms:
    if case.formulations["spill"] == "none":
        return Terms()
    block = new_block(parent, "spill")
    given = np.maximum(area.nuclear, 0) + np.maximum(area.other_renewables, 0)
    block.variable = hourly_var(block, upper=given + area.hydro.upper)
    if area.hydro.budget_hours:

        @constraint(block, block.model().h)
        def within_output(h: Hour) -> Any:
            """Each hour: only what is generated can be spilled."""
            return block.variable[h] - parent.hydro.generation[h] <= at(given, h)

    return Terms(flows=[Flow("Spilled", "spill", by_hour(block.variable))])
