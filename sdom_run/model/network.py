"""Lines between areas, which may have losses and may be expanded."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sdom_run.inputs.case import Case, Line
from sdom_run.model.either_or import Condition, EitherOr
from sdom_run.model.hours import Hour, at, by_hour, constraint, hourly_var
from sdom_run.model.terms import KW_PER_MW, Build, Flow, Terms, capital_recovery, new_block


def add_network(model: Any, case: Case) -> dict[str, Terms]:
    """By area."""
    terms = {area.id: Terms() for area in case.areas}
    if case.copper_plate:
        return terms
    block = new_block(model, "network")
    plain = [line for line in case.lines if not (line.loss or line.max_expansion)]
    block.lines = pyo.Set(initialize=[line.id for line in plain], dimen=1)
    backward, forward = (
        np.array([getattr(line, way) for line in plain]).T for way in ("backward", "forward")
    )
    block.flow = hourly_var(block, block.lines, lower=-backward, upper=forward)
    for line in plain:
        flow = by_hour(block.flow, line.id)
        terms[line.from_area].flows.append(Flow("Lines", "outflow", flow, line.id))
        terms[line.to_area].flows.append(Flow("Lines", "inflow", flow, line.id))
    if others := {line.id: line for line in case.lines if line.loss or line.max_expansion}:
        _add_directed(block, others, terms, case)
    return terms


def _add_directed(block: Any, lines: dict[str, Line], terms: dict[str, Terms], case: Case) -> None:
    """These lines have a variable for what is sent each way."""
    block.directed = pyo.Set(initialize=list(lines), dimen=1)
    block.ways = pyo.Set(initialize=["forward", "backward"])
    block.expandable = pyo.Set(
        initialize=[name for name, line in lines.items() if line.max_expansion], dimen=1
    )
    block.added = pyo.Var(
        block.expandable, bounds={name: (0, lines[name].max_expansion) for name in block.expandable}
    )
    reach = {
        (name, way): getattr(line, way) + (block.added[name].ub if name in block.added else 0)
        for name, line in lines.items()
        for way in block.ways
    }
    upper = [
        np.full(case.hours, np.inf) if name in block.added else most for (name, _), most in reach.items()
    ]
    block.sent = hourly_var(block, block.directed, block.ways, upper=np.array(upper).T)

    @constraint(block, block.model().h, block.expandable, block.ways)
    def limit(h: Hour, name: str, way: str) -> Any:
        """Each hour, line and direction: what is sent is within the line's limit and what is added."""
        return block.sent[h, name, way] - block.added[name] <= at(getattr(lines[name], way), h)

    for name, line in lines.items():
        ends = terms[line.from_area], terms[line.to_area]
        sent = {way: by_hour(block.sent, name, way) for way in block.ways}
        for hourly, (sender, receiver) in zip(sent.values(), (ends, ends[::-1]), strict=True):
            sender.flows.append(Flow("Lines", "outflow", hourly, name))
            receiver.flows.append(Flow("Lines", "inflow", hourly, name, weight=1 - line.loss))
        if line.loss:  # or it could burn a surplus by sending it both ways
            one, other = ([Condition(1, sent[way], reach[name, way])] for way in block.ways)
            ends[0].rules.append(EitherOr((one, other), subject="line"))
        if name in block.added:
            capital = (
                line.capex * capital_recovery(case.scalars["r"], line.lifetime)
                if line.capex and line.lifetime
                else 0.0
            )
            ends[0].builds.append(
                Build("network", name, "power", "Lines", block.added[name], line, "MaxExpansion")
            )
            for end in ends:  # each pays half
                for key, cost in ((("Lines", "line_capex"), capital), (("Lines", "line_fom"), line.fom)):
                    end.costs[key] = end.costs.get(key, 0.0) + KW_PER_MW / 2 * cost * block.added[name]
