"""The load, and the output that cannot be steered."""

from typing import Any

from sdom_run.inputs.case import Area, Case
from sdom_run.model.hours import hourly_param
from sdom_run.model.terms import Flow, Terms, new_block


def add(parent: Any, area: Area, case: Case) -> Terms:
    given = {"demand": area.load, "nuclear": area.nuclear, "other_renewables": area.other_renewables}
    for name, series in given.items():
        new_block(parent, name).ts_parameter = hourly_param(parent, series)
    return Terms(
        flows=[
            Flow("Load", "load", area.load),
            Flow("Nuclear", "generation", area.nuclear, offered=True),
            Flow("Other renewables", "generation", area.other_renewables, offered=True),
        ]
    )
