"""A checked case, with overrides applied. Power is MW, energy MWh; costs keep the units of the files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sdom_run.arrays import Array
from sdom_run.inputs.catalog import optional
from sdom_run.tables.spec import Field

HOURS_IN_YEAR = 8760
DESIGN_VOLL = 10_000.0
NETWORK = "network"  # the group of the lines
SizeKey = tuple[str, str, str, str]  # group, area, id and measure


def spans(lengths: Sequence[int], hours: int) -> list[slice]:
    """Slices of these lengths, one after the other, up to the horizon."""
    edges = np.minimum(np.cumsum([0, *lengths]), hours).tolist()
    return [slice(start, end) for start, end in pairwise(edges) if start < end]


def column(spec: Field) -> Any:
    """Declares an attribute of an asset as a field of its table. It is None where that is not given."""
    return field(default=None, metadata={"field": spec})


class AssetKey(NamedTuple):
    """Which asset is meant. Imports and the like, of which an area has one, have no id."""

    group: str
    area: str
    id: str


@dataclass(frozen=True, kw_only=True)
class Asset:
    """One entry of a table, such as a site or a plant."""

    id: str
    area: str
    label: str | None = None  # from the column Technology


@dataclass(frozen=True, kw_only=True)
class Line(Asset):
    """A line from ``area`` to ``to_area``, with its hourly limits."""

    to_area: str
    forward: Array
    backward: Array
    loss: float = column(
        optional(
            "Loss", "share", "Share of what is sent that does not arrive", high=1, default=0, kind="share"
        )
    )
    max_expansion: float = column(
        optional("MaxExpansion", "MW", "Most that can be added to its limits", default=0)
    )
    capex: float | None = column(
        optional("Capex", "USD/kW", "Capital cost of what is added; needed to expand")
    )
    lifetime: float | None = column(
        optional("Lifetime", "years", "Years over which capital is repaid", above_low=True)
    )
    fom: float = column(optional("FOM", "USD/kW-year", "Fixed operating cost", default=0))


@dataclass(frozen=True)
class Area:
    """One area's load, its other series by the key of their file, and its assets by group."""

    id: str
    load: Array
    series: dict[str, Array] = field(default_factory=dict)
    assets: dict[str, tuple[Asset, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Design:
    """Capacities that are given, and not chosen."""

    sizes: dict[SizeKey, float]
    fixed: bool  # or else they are the least that is built
    keep_target: bool = False


@dataclass(frozen=True)
class Case:
    """Everything that the model is built from."""

    hours: int
    areas: tuple[Area, ...]
    lines: tuple[Line, ...]
    zonal: bool  # the files name their areas
    formulations: dict[str, str]
    scalars: dict[str, float]
    settings: dict[str, Any]  # each technology's section of the config
    annualize: bool
    year_hours: tuple[int, ...]  # of each calendar year, from the first hour to the horizon or past it
    years: tuple[int, ...] = ()  # under data.years
    start: datetime | None = None  # if the load has dates
    months: tuple[tuple[slice, float], ...] = ()  # the hours of each, and the share of it that they are
    design: Design | None = None
    currency: str = "USD"

    def billing_months(self) -> list[tuple[slice, float]]:
        """Each calendar month, and the weight of its bill: under ``annualize`` they come to twelve."""
        covered = sum(share for _, share in self.months)
        return [(span, 12 * share / covered if self.annualize else 1.0) for span, share in self.months]

    def year_spans(self) -> list[slice]:
        """The hours of each year."""
        return spans(self.year_hours, self.hours)

    def assets(self) -> dict[AssetKey, Asset]:
        """Every asset of every area, and then the lines."""
        own = [(group, each) for area in self.areas for group, some in area.assets.items() for each in some]
        own += [(NETWORK, line) for line in self.lines]
        return {AssetKey(group, each.area, each.id): each for group, each in own}

    def names(self, name: str, key: AssetKey) -> bool:
        """Whether a study's name, GROUP or GROUP.ID, means this asset."""
        return name == key.group or bool(key.id and name == f"{key.group}.{key.id}")

    @property
    def target(self) -> float | None:
        """The clean-energy target, if there is one."""
        return self.scalars.get("GenMix_Target")

    @property
    def sizes_are_fixed(self) -> bool:
        """Whether the run only dispatches a design."""
        return bool(self.design and self.design.fixed)

    @property
    def enforces_target(self) -> bool:
        """Whether the clean target and the CO2 cap are constraints, and not only reported against."""
        return not (self.design and self.design.fixed) or self.design.keep_target

    @property
    def lost_load_price(self) -> float | None:
        """The value of lost load, if load may go unserved at a price."""
        return self.scalars.get("VoLL", DESIGN_VOLL if self.sizes_are_fixed else None)

    @property
    def serves_load_first(self) -> bool:
        """Whether no cost may excuse unserved load, since the user has put no price on it."""
        return self.sizes_are_fixed and "VoLL" not in self.scalars

    @property
    def operating_weight(self) -> float:
        """What an hour's operating cost is multiplied by."""
        return HOURS_IN_YEAR / self.hours if self.annualize else 1.0

    @property
    def copper_plate(self) -> bool:
        """Whether all areas share one balance."""
        return not self.zonal or self.formulations[NETWORK] == "copper_plate"
