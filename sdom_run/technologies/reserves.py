"""The capacity margin: in each hour and area, firm supply exceeds the load by a share of it."""

import numpy as np
import pyomo.core as pyo

from sdom_run.inputs.case import Case
from sdom_run.inputs.catalog import optional
from sdom_run.inputs.source import Source
from sdom_run.model.hours import Hour, at, before, constraint, hourly_var, weighted_sum
from sdom_run.model.pyomo_types import Block, Expression
from sdom_run.model.technology import Idle, Technology
from sdom_run.model.terms import Terms, new_block
from sdom_run.tables.findings import Findings

_SIGNS = {"inflow": 1, "outflow": -1}


class Reserves(Technology):
    """Firm are available plants, all that nature offers, the net inflow, and what storage could give."""

    key, clean = "reserves", True
    formulations = {key: {"none": "NotModel", "capacity_margin": "CapacityMarginFormulation"}}
    outage_formulations = {key: "none"}
    scalars = (
        optional(
            "Capacity_Margin",
            "share",
            "Firm supply above the load; 0 if not given",
            kind="share",
            aliases=("capacity_marging_fraction", "capacity_margin_fraction"),
        ),
    )

    def check(self, case: Case, findings: Findings) -> None:
        if case.formulations[self.key] == "none" and case.scalars.get("Capacity_Margin"):
            findings.warn("scalars.Capacity_Margin has no effect: formulations.reserves is none.")

    def idle(self, case: Case, source: Source) -> Idle:
        if not case.enforces_target:
            for key in ("formulations.reserves", "scalars.Capacity_Margin"):
                yield key, "a fixed design sets it aside, unless design.keep_target=true"

    def join(self, model: Block, case: Case, earlier: dict[str, Terms]) -> dict[str, Terms]:
        if case.formulations[self.key] == "none" or not case.enforces_target:
            return {}
        if case.copper_plate:
            return {case.areas[0].id: _add_margin(model, sum(earlier.values(), Terms()), case)}
        return {area: _add_margin(model.area[area], terms, case) for area, terms in earlier.items()}


def _add_margin(parent: Block, terms: Terms, case: Case) -> Terms:
    block, hours = new_block(parent, "reserves"), parent.model().h
    block.stores = pyo.RangeSet(0, len(terms.backup) - 1)
    block.credit = hourly_var(block, block.stores)
    flows = [(flow.weight * _SIGNS.get(flow.role, flow.offered), flow.hourly) for flow in terms.flows]
    chosen = [(weight, hourly) for weight, hourly in flows if weight and isinstance(hourly, dict)]
    load = np.sum(
        [flow.hourly for flow in terms.flows if flow.role == "load" and isinstance(flow.hourly, np.ndarray)],
        axis=0,
    )
    needed = (1 + case.scalars.get("Capacity_Margin", 0.0)) * load
    needed -= sum(weight * hourly for weight, hourly in flows if isinstance(hourly, np.ndarray))

    @constraint(block, hours, block.stores)
    def credit_power(h: Hour, n: int) -> Expression:
        """Each hour and storage technology: its credit is within its discharge power."""
        return block.credit[h, n] <= terms.backup[n][0]

    @constraint(block, hours, block.stores)
    def credit_energy(h: Hour, n: int) -> Expression:
        """Each hour and storage technology: its credit is within what its last level could deliver."""
        _, efficiency, level = terms.backup[n]
        return block.credit[h, n] <= efficiency * level[before(block, h)]

    @constraint(block, hours)
    def capacity_margin(h: Hour) -> Expression:
        """Each hour: firm supply is at least the load and its margin."""
        firm = [(at(share, h), size) for share, size in terms.firm] + [
            (1, block.credit[h, n]) for n in block.stores
        ]
        return weighted_sum(firm + [(weight, hourly[h]) for weight, hourly in chosen]) >= at(needed, h)

    return Terms(margins=[block.capacity_margin])


PARTS = [Reserves()]
