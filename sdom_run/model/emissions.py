"""The price of CO2 and its cap, for whatever the blocks say emits."""

import pyomo.core as pyo

from sdom_run.inputs.case import Case
from sdom_run.model.hours import total
from sdom_run.model.pyomo_types import Expression, Model
from sdom_run.model.terms import Flow, Terms


def add_emissions(model: Model, areas: list[Terms], case: Case) -> None:
    """Writes the cap, and adds the cost of CO2 to each area's terms."""

    def tonnes(flows: list[Flow]) -> Expression:
        return total(
            model, [(case.operating_weight * f.co2, f.hourly) for f in flows if isinstance(f.hourly, dict)]
        )

    emitting = [[flow for flow in terms.flows if flow.co2] for terms in areas]
    if not any(emitting):
        return
    model.emissions = pyo.Expression(expr=tonnes([flow for flows in emitting for flow in flows]))
    if (cap := case.scalars.get("CO2_Cap")) is not None and case.enforces_target:
        model.CO2_Limit = pyo.Constraint(expr=model.emissions <= cap)
    if price := case.scalars.get("CO2_Price"):
        for terms, flows in zip(areas, emitting, strict=True):
            for name in dict.fromkeys(flow.name for flow in flows):
                terms.costs[name, "co2"] = price * tonnes([flow for flow in flows if flow.name == name])
