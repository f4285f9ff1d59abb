"""What plants, sites and reservoirs share: one capacity, with a capital cost and a fixed cost."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import pyomo.core as pyo

from sdom_run.inputs.case import Asset, column
from sdom_run.inputs.catalog import FOM, LIFETIME, RATE, VOM, capital_cost, plain, upper_limit
from sdom_run.inputs.row import Row
from sdom_run.model.pyomo_types import Block, Expression
from sdom_run.model.technology import Assets
from sdom_run.records import Record


@dataclass(frozen=True, kw_only=True)
class Generator(Asset):
    """An asset with one capacity."""

    recovery: float  # the share of its capital cost that is paid each year
    min_capacity: float = column(
        plain("MinCapacity", "MW", "Least that must be built", at_most="MaxCapacity")
    )
    max_capacity: float = column(upper_limit("MaxCapacity", "MW", "Most that can be built"))
    capex: float | None = column(
        capital_cost("Capex", "USD/kW", "Capital cost; needed unless the size is fixed")
    )
    lifetime: float | None = column(LIFETIME)
    rate: float | None = column(RATE)
    fom: float = column(FOM)
    vom: float = column(VOM)


G = TypeVar("G", bound=Generator)


class Generators(Assets[G]):
    """A table of assets that have one capacity each, and may carry labels."""

    labelled, capex_field, fom_field = True, "Capex", "FOM"
    lifetimes: tuple[str, ...] = ("Lifetime",)

    def costed(self, row: Row, **derived: object) -> Record:
        """The arguments of the record, with its yearly costs worked out."""
        given = row.attributes()
        if given["min_capacity"] < given["max_capacity"]:
            row.need(self.capex_field, "; or fix the size")
        recovery = row.recovery(self.capex_field, *self.lifetimes)
        return row.attributes(
            recovery=recovery, fom=row.fixed_cost(self.fom_field, self.capex_field), **derived
        )

    def lacking_cost(self, asset: G, sizes: dict[str, float]) -> str | None:
        return (
            self.capex_field if asset.capex is None and sizes["power"] > 1.005 * asset.max_capacity else None
        )

    def unused(self, attribute: str, assets: list[G]) -> str | None:
        if attribute in ("lifetime", "rate") and all(self.is_annual(each) for each in assets):
            return "it has no capital cost that is yet to be annualised"
        return super().unused(attribute, assets)

    def is_annual(self, asset: G) -> bool:
        """Whether none of its costs needs a lifetime."""
        return self.capex_field in asset.annual or not asset.capex


def add_costs(
    block: Block, assets: Iterable[G], technology: str, **costs: tuple[str, Callable[[list[G]], Expression]]
) -> dict[tuple[str, str], Expression]:
    """The costs by label and kind. A kind has the name of its sum in the block, and its formula."""
    groups: dict[str, list[G]] = {}
    for asset in assets:
        groups.setdefault(asset.label or technology, []).append(asset)
    found: dict[tuple[str, str], Expression] = {}
    for kind, (name, formula) in costs.items():
        own = {label: formula(members) for label, members in (groups or {technology: []}).items()}
        if len(own) == 1:
            block.add_component(name, pyo.Expression(expr=next(iter(own.values()))))
            own = dict.fromkeys(own, block.component(name))
        else:
            block.add_component(name, pyo.Expression(expr=sum(own.values())))
        found |= {(label, kind): cost for label, cost in own.items()}
    return found
