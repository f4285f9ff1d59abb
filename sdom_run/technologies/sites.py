"""Solar and wind sites."""

from dataclasses import dataclass, replace

import numpy as np
import pyomo.core as pyo

from sdom_run.arrays import Array
from sdom_run.config.sections import TableConfig
from sdom_run.errors import nearest, some
from sdom_run.inputs.case import Area, Asset, Case, column
from sdom_run.inputs.catalog import ANY
from sdom_run.inputs.reader import Reader
from sdom_run.inputs.source import Source
from sdom_run.inputs.zones import fit_horizon, match_ids
from sdom_run.model.hours import Hour, by_hour, constraint, dot, hourly_var, weighted_sum
from sdom_run.model.pyomo_types import Block, Expression
from sdom_run.model.technology import Assets, Idle
from sdom_run.model.terms import KW_PER_MW, Flow, Terms, add_plants, capital_recovery, new_block
from sdom_run.tables.by_hour import Hourly
from sdom_run.tables.by_name import Entries, Entry
from sdom_run.tables.findings import MOST_FAULTS_A_FILE, Findings, Place
from sdom_run.tables.spec import Field, FileSpec

_COST_CASES = {"moderate": "M", "advanced": "A", "conservative": "C"}
_LOWEST_FACTOR = -0.1  # of a site's highest factor; above it, a negative value is the plant's own use
# A profile that was scaled to a mean may pass the first in one hour of a hundred, but never the second.
_HIGH_FACTOR, _HIGHEST_FACTOR = 1.5, 3


@dataclass(frozen=True, kw_only=True)
class Site(Asset):
    """A place where solar or wind can be built, with its hourly capacity factors."""

    profile: Array
    max_capacity: float = column(Field("capacity", "MW", "Most that can be built"))
    min_capacity: float = column(
        Field("MinCapacity", "MW", "Least that must be built", required=False, default=0, at_most="capacity")
    )
    capex: float = column(Field("CAPEX_M", "USD/kW", "Capital cost"))
    fom: float = column(Field("FOM_M", "USD/kW-year", "Fixed operating cost"))
    connection_cost: float = column(Field("trans_cap_cost", "USD/MW", "Capital cost of the grid connection"))
    latitude: float | None = column(Field("latitude", "degrees", "For the report's map", ANY, required=False))
    longitude: float | None = column(
        Field("longitude", "degrees", "For the report's map", ANY, required=False)
    )


@dataclass
class SitesConfig(TableConfig):
    """Edits to a table of sites, and which of its cost columns are used."""

    cost_case: str | None = None


class Sites(Assets[Site]):
    """The solar or the wind sites. What they offer in an hour is used or curtailed."""

    record, id_field, entry, settings, clean = Site, "sc_gid", "site", SitesConfig, True
    usual_settings = {"cost_case": "moderate"}
    other_fields = tuple(
        Field(f"{name}_{_COST_CASES[case]}", unit, f"For `cost_case={case}`", required=False)
        for case in ("advanced", "conservative")
        for name, unit in (("CAPEX", "USD/kW"), ("FOM", "USD/kW-year"))
    )
    scalars = (
        Field(
            "LifeTimeVRE", "years", "Lifetime of solar and wind", above_low=True, required=False, default=30
        ),
    )

    def __init__(self, key: str, label: str, block: str, hourly_variables: float) -> None:
        self.key, self.label, self.block, self.hourly_variables = key, label, block, hourly_variables
        self.root, self.holds, self.absent = f"Cap{key.title()}", f"{key} sites", key
        factor = Field("one a site", "MW per MW", "Capacity factor", low=ANY, kind="share")
        self.files = (
            FileSpec(
                f"{key}_profiles", f"CF{key.title()}", "profiles", f"for {key} sites", (factor,), ids_of=key
            ),
        )

    def needs_scalars(self, source: Source) -> bool:
        return source.has(self.key)

    def read_assets(self, reader: Reader) -> None:
        """Pairs each site with its profile. One that lacks a profile or a cost is left out."""
        table, entries = reader.source.entries(self.key), reader.entries(self)
        profiles = reader.source.hourly(self.files[0].key)
        labels = profiles.labels if profiles else []
        matched = match_ids((entry.id for entry in entries), labels)
        if table and self.files[0].key not in reader.source.broken:
            self._report_unmatched(reader.source, table, entries, matched)
        for entry in entries:  # 132876.0 is a spreadsheet's spelling of 132876
            if len(label := matched.get(entry.id, entry.id)) < len(entry.id):
                entry.id, matched[label] = label, label
        for area in reader.zones.ids if table else ():
            assert table
            self._take_cost_case(reader, table, area, [entry for entry in entries if entry.area == area])
        # A site of capacity 1 is a whole plant, and its profile is that plant's MW.
        whole = {e.id for e in entries if "capacity" in e.cells and e.cells["capacity"].value == 1}
        entries = [entry for entry in reader.edited(self, entries) if entry.id in matched]
        checked = [
            values for _, values in reader.checked(self, self._without_blanks(entries, reader.findings))
        ]
        factors = np.zeros((0, reader.hours))
        if profiles and checked:
            position = {label: at for at, label in enumerate(labels)}
            columns = [position[matched[each["id"]]] for each in checked]
            per_mw = [each["id"] not in whole and each["max_capacity"] not in (0, 1) for each in checked]
            factors = _capacity_factors(profiles, columns, per_mw, reader.hours, reader.findings)
            factors = np.ascontiguousarray(fit_horizon(factors, reader.hours).T)
        reader.add(self, [Site(**values, profile=own) for values, own in zip(checked, factors, strict=True)])

    def _report_unmatched(
        self, source: Source, table: Entries, entries: list[Entry], matched: dict[str, str]
    ) -> None:
        findings, ids = source.findings, some(entry.id for entry in entries)
        if (profiles := source.hourly(self.files[0].key)) is None:
            return source.note_absent(self.files[0].key, f"{self.key} (left out: {ids})")
        if entries and not matched:
            message = f"no column names a site of {table.file}; there are: {some(profiles.labels) or 'none'}"
            return findings.fault(
                profiles.header(),
                message,
                f"Give each site a column of capacity factors under its id: {ids}.",
            )
        if unmatched := [entry.id for entry in entries if entry.id not in matched]:
            findings.warn(f"{table.file}: left out, with no profile in {profiles.file}: {some(unmatched)}.")
        used = set(matched.values())
        if unused := [label for label in profiles.labels if label not in used]:
            hints = (nearest(label, unmatched) for label in unused[:10])
            hint = next((f" {hint}" for hint in hints if hint.startswith("Did")), "")
            findings.warn(f"{profiles.file}: left out, with no site in {table.file}: {some(unused)}.{hint}")

    def _take_cost_case(self, reader: Reader, table: Entries, area: str, entries: list[Entry]) -> None:
        """Moves the chosen costs into the ``_M`` fields, which overrides and the model then use."""
        key, config = self.key, reader.config
        chosen = _cost_case([getattr(config.areas.get(area), key, None), getattr(config, key)])
        if chosen not in _COST_CASES:
            return reader.findings.fault(
                Place(f"{key}.cost_case"), f"{chosen!r} is unknown", nearest(chosen, _COST_CASES)
            )
        capex, fom = (f"{name}_{_COST_CASES[chosen]}" for name in ("CAPEX", "FOM"))
        if chosen != "moderate" and entries:
            absent = capex not in entries[0].cells or fom not in entries[0].cells
            if absent or all(
                entry.cells[capex].missing or entry.cells[capex].value == 0 for entry in entries
            ):
                return reader.findings.fault(
                    replace(table.header, column=capex),
                    f"{key}.cost_case={chosen} needs the columns {capex} and {fom}, "
                    f"which are {'absent' if absent else 'all zero'}",
                    f"Fill them in, or use {key}.cost_case=moderate.",
                )
        for entry in entries:
            costs = {"CAPEX_M": entry.cells.get(capex), "FOM_M": entry.cells.get(fom)}
            entry.cells = {name: cell for name, cell in entry.cells.items() if name[-2:] not in ("_A", "_C")}
            entry.cells |= {name: cell for name, cell in costs.items() if cell}

    def edited_field(
        self, field: Field, scopes: list[TableConfig], place: Place, findings: Findings
    ) -> str | None:
        if field not in self.other_fields:
            return field.name
        if field.name[-1] == _COST_CASES.get(chosen := _cost_case(list(scopes))):
            return field.name[:-1] + "M"
        findings.warn(f"{place.file} has no effect: the cost case is {chosen}.")
        return None

    def _without_blanks(self, entries: list[Entry], findings: Findings) -> list[Entry]:
        """The sites without a blank among their required numbers."""
        required = [field.name for field in self.spec.fields if field.required and field.kind != "text"]
        complete, left_out = [], []
        for entry in entries:
            for name in ("latitude", "longitude"):  # only the map uses them
                if name in entry.cells and not np.isfinite(entry.cells[name].value):
                    del entry.cells[name]
            if blank := [name for name in required if name in entry.cells and entry.cells[name].missing]:
                left_out.append(f"{entry.id} (line {entry.place.line}, {entry.cells[blank[0]].place.column})")
            else:
                complete.append(entry)
        if left_out:
            findings.warn(f"{entries[0].place.file}: left out, with missing values: {some(left_out)}.")
        return complete

    def add(self, parent: Block, area: Area, case: Case, earlier: Terms) -> Terms:
        block, sites, label = new_block(parent, self.block), self.of(area), self.label
        factors = np.array([site.profile for site in sites]).reshape(-1, case.hours).T
        add_plants(
            block,
            sites,
            CAPEX_M="capex",
            FOM_M="fom",
            trans_cap_cost="connection_cost",
            max_capacity="max_capacity",
        )
        block.generation, block.curtailment = hourly_var(block), hourly_var(block)
        built = list(block.plant_installed_capacity.values())
        sized, taken = list(zip(sites, built, strict=True)), -factors

        @constraint(block, block.model().h)
        def balance(h: Hour) -> Expression:
            """Each hour: what the built sites offer is generated or curtailed."""
            return (
                weighted_sum([(1, block.generation[h]), (1, block.curtailment[h]), *dot(taken, built, h)])
                == 0
            )

        recovery = capital_recovery(case.scalars["r"], case.scalars["LifeTimeVRE"])
        capital = ((recovery * (KW_PER_MW * site.capex + site.connection_cost), size) for site, size in sized)
        block.total_installed_capacity = pyo.Expression(expr=weighted_sum((1, size) for size in built))
        block.capex_cost_expr = pyo.Expression(expr=weighted_sum(capital))
        block.fixed_om_cost_expr = pyo.Expression(
            expr=weighted_sum((KW_PER_MW * site.fom, size) for site, size in sized)
        )
        return Terms(
            [
                self.build(s, "power", label, size, per_kw=s.capex, per_mw=s.connection_cost)
                for s, size in sized
            ],
            [
                Flow(label, "generation", by_hour(block.generation), offered=True),
                Flow(label, "curtailment", by_hour(block.curtailment), offered=True),
            ],
            {(label, "capex"): block.capex_cost_expr, (label, "fom"): block.fixed_om_cost_expr},
            offers={label: ([site.profile for site in sites], built)},
        )

    def idle(self, case: Case, source: Source) -> Idle:
        if not any(each.present(case) for each in PARTS):
            yield "scalars.LifeTimeVRE", "the case has no solar or wind sites"


def _cost_case(scopes: list[object]) -> str:
    return next((chosen for each in scopes if (chosen := getattr(each, "cost_case", None))), "moderate")


def _capacity_factors(
    table: Hourly, columns: list[int], per_mw: list[bool], hours: int, findings: Findings
) -> Array:
    factors = table.values[:, columns]
    highest = np.fmax.reduce(factors, initial=0)
    far_below = factors < _LOWEST_FACTOR * np.maximum(highest, 1)
    for hour, index in np.argwhere(far_below)[: MOST_FAULTS_A_FILE + 1]:
        message = f"the capacity factor is {factors[hour, index]:g}, which is negative"
        findings.fault(table.cell(hour, columns[index]), message, "Enter a number from 0 to 1.")
    refused = [
        index
        for index in np.flatnonzero((highest > _HIGH_FACTOR) & per_mw)
        if highest[index] > _HIGHEST_FACTOR or np.mean(factors[:, index] > _HIGH_FACTOR) > 0.01
    ]
    for index in refused:
        findings.fault(
            table.cell(int(np.nanargmax(factors[:, index])), columns[index]),
            f"the capacity factor is {highest[index]:g}, which is far above 1",
            "Divide the column by the size of the plant whose output it is, or by 100 if it is in percent.",
        )
    if (above := np.flatnonzero(highest > 1)).size and not refused:
        findings.warn(
            f"{table.file}: capacity factors above 1, up to {highest.max():g}, are used as they are: "
            f"{some(table.labels[columns[index]] for index in above)}. Unless a site's capacity counts "
            "whole plants, its profile should be output divided by the plant's size."
        )
    if (below := np.flatnonzero((factors < 0).any(axis=0))).size and not far_below.any():
        names = some(table.labels[columns[index]] for index in below)
        findings.warn(f"{table.file}: capacity factors a little below 0 are read as 0: {names}.")
    return np.maximum(factors[:hours], 0)


PARTS = [Sites("solar", "Solar PV", "pv", 1 / 16), Sites("wind", "Wind", "wind", 1 / 8)]
