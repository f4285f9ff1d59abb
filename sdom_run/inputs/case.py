"""A checked case, with overrides applied. Power is MW, energy MWh; costs keep the units of the files."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from sdom_run.arrays import Array
from sdom_run.config.schema import ResilienceConfig
from sdom_run.inputs.fields import BUDGET_HOURS, GROUPS

HOURS_IN_YEAR = 8760
DESIGN_VOLL = 10_000.0
SizeKey = tuple[str, str, str, str]  # group, area, id and measure


def _spans(lengths: Sequence[int], hours: int) -> list[slice]:
    """One after the other, up to the horizon."""
    edges = np.minimum(np.cumsum([0, *lengths]), hours).tolist()
    return [slice(start, end) for start, end in pairwise(edges) if start < end]


@dataclass(frozen=True)
class Site:
    id: str
    min_capacity: float
    max_capacity: float
    capex: float
    fom: float
    connection_cost: float
    latitude: float | None
    longitude: float | None


@dataclass(frozen=True)
class Resource:
    """The solar or the wind of an area."""

    sites: tuple[Site, ...]
    capacity_factors: Array  # hours x sites


@dataclass(frozen=True)
class Plant:
    id: str
    min_capacity: float
    max_capacity: float
    lifetime: float
    capex: float
    heat_rate: float
    fuel_cost: float
    vom: float
    fom: float
    clean: float
    co2_rate: float
    ramp: float | None


@dataclass(frozen=True)
class Storage:
    id: str
    power_capex: float
    energy_capex: float
    efficiency: float
    min_duration: float
    max_duration: float
    max_power: float
    max_cycles: float | None
    coupled: float  # 1 or 0
    fom: float
    vom: float
    lifetime: float
    cost_ratio: float
    min_power: float
    min_energy: float
    max_energy: float | None
    self_discharge: float


@dataclass(frozen=True)
class Hydro:
    """Run-of-river hydro has no budget, and bounds equal to its profile."""

    profile: Array
    lower: Array
    upper: Array
    budget_hours: int | None = None
    year_hours: tuple[int, ...] = ()  # budgets start anew with each of several years

    def budget_periods(self) -> list[slice]:
        if not (step := self.budget_hours):
            return []
        years = _spans(self.year_hours or [len(self.profile)], len(self.profile))
        return [
            slice(at, min(at + step, year.stop))
            for year in years
            for at in range(year.start, year.stop, step)
        ]


@dataclass(frozen=True)
class Trade:
    capacity: Array
    price: Array
    follows_net_load: bool


@dataclass(frozen=True)
class Area:
    """Nuclear, other renewables and hydro are already multiplied by their alphas."""

    id: str
    load: Array
    nuclear: Array
    other_renewables: Array
    hydro: Hydro
    solar: Resource
    wind: Resource
    plants: tuple[Plant, ...]
    storage: tuple[Storage, ...]
    imports: Trade | None
    exports: Trade | None
    tariffs: dict[str, Array]  # of demand charges, by kind

    def entries(self, group: str) -> tuple[Any, ...]:
        """The sites, plants or stores of one of the tables of what can be built."""
        found = getattr(self, group, self.plants)
        return found.sites if isinstance(found, Resource) else found


@dataclass(frozen=True)
class Line:
    id: str
    from_area: str
    to_area: str
    forward: Array
    backward: Array
    loss: float
    max_expansion: float
    capex: float
    lifetime: float
    fom: float


@dataclass(frozen=True)
class Design:
    sizes: dict[SizeKey, float]
    fixed: bool  # or else they are the least that is built
    keep_target: bool = False


@dataclass(frozen=True)
class Case:
    hours: int
    areas: tuple[Area, ...]
    lines: tuple[Line, ...]
    zonal: bool  # the files name their areas
    formulations: dict[str, str]
    scalars: dict[str, float]
    resilience: ResilienceConfig
    annualize: bool
    year_hours: tuple[int, ...]  # of each calendar year, from the first hour to the horizon or past it
    years: tuple[int, ...] = ()  # under data.years
    start: datetime | None = None  # if the load has dates
    months: tuple[tuple[slice, float], ...] = ()  # the hours of each, and the share of it that they are
    design: Design | None = None

    def billing_months(self) -> list[tuple[slice, float]]:
        """Each calendar month, and the weight of its bill: under ``annualize`` they come to twelve."""
        covered = sum(share for _, share in self.months)
        return [(span, 12 * share / covered if self.annualize else 1.0) for span, share in self.months]

    def year_spans(self) -> list[slice]:
        return _spans(self.year_hours, self.hours)

    def entries(self) -> list[tuple[str, str, Any]]:
        """Whatever can be built, with its group and area. A line goes with its first area."""
        own = [
            (group, area.id, entry)
            for area in self.areas
            for group in GROUPS
            for entry in area.entries(group)
        ]
        return own + [("network", line.from_area, line) for line in self.lines]

    @property
    def target(self) -> float | None:
        """The clean-energy target, if there is one."""
        return self.scalars.get("GenMix_Target")

    @property
    def sizes_are_fixed(self) -> bool:
        return bool(self.design and self.design.fixed)

    @property
    def enforces_target(self) -> bool:
        """And the CO2 cap."""
        return not (self.design and self.design.fixed) or self.design.keep_target

    @property
    def lost_load_price(self) -> float | None:
        return self.scalars.get("VoLL", DESIGN_VOLL if self.sizes_are_fixed else None)

    @property
    def serves_load_first(self) -> bool:
        """Whether no cost may excuse unserved load, since the user has put no price on it."""
        return self.sizes_are_fixed and "VoLL" not in self.scalars

    @property
    def operating_weight(self) -> float:
        return HOURS_IN_YEAR / self.hours if self.annualize else 1.0

    @property
    def copper_plate(self) -> bool:
        return not self.zonal or self.formulations["network"] == "copper_plate"

    @property
    def budget_period(self) -> str:
        return "day" if BUDGET_HOURS.get(self.formulations["hydro"]) == 24 else "month"
