"""The hourly series of each area, scaled and cut to the horizon."""

from operator import attrgetter

import numpy as np

from sdom_run.arrays import Array
from sdom_run.config.schema import Config
from sdom_run.inputs.case import Hydro, Trade
from sdom_run.inputs.fields import BUDGET_HOURS, FILES, TARIFFS
from sdom_run.inputs.source import Source
from sdom_run.inputs.zones import Zones, fit_horizon, refuse_negative
from sdom_run.tables.findings import MOST_FAULTS_A_FILE, Place


class Series:
    def __init__(self, source: Source, config: Config, zones: Zones, hours: int) -> None:
        self._source, self._config, self._zones, self._hours = source, config, zones, hours
        self._findings = source.findings

    def _by_area(self, key: str, scale_key: str | None = None) -> dict[str, Array]:
        if (table := self._source.hourly(key)) is None:
            return {}
        field = FILES[key].fields[0]
        if field.low == 0:
            refuse_negative(table, field.name, self._findings)
        scale = attrgetter(scale_key) if scale_key else lambda config: 1
        return {
            area: fit_horizon(table.values[:, column], self._hours)
            * scale(self._config)
            * (scale(self._config.areas[area]) if area in self._config.areas else 1)
            for area, column in self._zones.columns(table).items()
        }

    def load(self) -> dict[str, Array]:
        loads = self._by_area("load", "load.scale")
        for area in self._zones.ids:
            if area not in loads and (table := self._source.hourly("load")):
                self._findings.fault(table.header(), f"the area {area} has no load", f"Add Load@{area}@.")
        return {area: loads.get(area, np.zeros(self._hours)) for area in self._zones.ids}

    def output(self, key: str, alpha: float) -> dict[str, Array]:
        """Nuclear, other renewables or hydro."""
        if self._source.hourly(key) is None:
            self._source.note_absent(key, key.replace("_", " "))
        outputs = self._by_area(key, f"{key}.scale")
        return {area: alpha * outputs.get(area, np.zeros(self._hours)) for area in self._zones.ids}

    def hydro(self, formulation: str, alpha: float, year_hours: tuple[int, ...]) -> dict[str, Hydro]:
        if alpha < 0:
            self._findings.fault(Place("AlphaLargHy"), "hydro cannot be negative", "Enter 0 or more.")
        profiles = self.output("hydro", alpha)
        hydro = {area: Hydro(profile, profile, profile) for area, profile in profiles.items()}
        if formulation not in BUDGET_HOURS or self._source.hourly("hydro") is None:
            return hydro
        for key in ("hydro_min", "hydro_max"):
            self._source.require(
                key, f"Add it for {formulation} budgets, or set formulations.hydro=run_of_river."
            )
        lower, upper = self._pair("hydro_min", "hydro.scale", "hydro_max", "hydro.scale")
        for area, profile in profiles.items():
            if area in lower and area in upper:
                self._refuse_crossed_bounds(area, lower[area], upper[area])
                hydro[area] = Hydro(
                    profile, alpha * lower[area], alpha * upper[area], BUDGET_HOURS[formulation], year_hours
                )
            elif profile.any() and lower and upper:
                self._findings.warn(f"The area {area} has no hydro bounds, so its hydro is run-of-river.")
        return hydro

    def _refuse_crossed_bounds(self, area: str, lower: Array, upper: Array) -> None:
        least, most = self._source.hourly("hydro_min"), self._source.hourly("hydro_max")
        assert least and most
        for hour in np.flatnonzero(lower > upper)[: MOST_FAULTS_A_FILE + 1]:
            self._findings.fault(
                least.cell(hour, self._zones.columns(least)[area]),
                f"the minimum ({lower[hour]:g}) is above the maximum in {most.file} ({upper[hour]:g})",
                "Lower the minimum or raise the maximum.",
            )

    def trade(self, side: str, formulation: str) -> dict[str, Trade]:
        if formulation == "none":
            return {}
        keys = f"{side}_capacity", f"{side}_price"
        for key in keys:
            self._source.require(key, f"Add it, or set formulations.{side}=none.")
        limits, prices = self._pair(keys[0], f"{side}.capacity_scale", keys[1], f"{side}.price_scale")
        return {
            area: Trade(limit, prices[area], formulation == "net_load")
            for area, limit in limits.items()
            if area in prices
        }

    def tariffs(self, formulation: str) -> dict[str, dict[str, Array]]:
        """Of demand charges, by area and kind."""
        found = {key: self._by_area(key) for key in TARIFFS if formulation != "none"}
        if found and not any(self._source.has(key) for key in TARIFFS):
            self._source.require(
                TARIFFS[0], "Add it or var_dem_charges.csv, or set formulations.demand_charges=none."
            )
        return {
            area: {key.partition("_")[0]: own[area] for key, own in found.items() if area in own}
            for area in self._zones.ids
        }

    def _pair(
        self, key: str, scale: str, other_key: str, other_scale: str
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        """Two series of which an area must have both or neither."""
        found = {key: self._by_area(key, scale), other_key: self._by_area(other_key, other_scale)}
        for has, lacks in ((key, other_key), (other_key, key)):
            if table := self._source.hourly(lacks):
                for area in (area for area in found[has] if area not in found[lacks]):
                    message = f"the area {area} has no column here, but has one in {FILES[has].root}"
                    self._findings.fault(
                        table.header(), message, f"Add {FILES[lacks].fields[0].name}@{area}@."
                    )
        return found[key], found[other_key]
