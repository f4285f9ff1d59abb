"""The things that can be built, by area: sites, thermal plants and storage."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from sdom_run.arrays import Array
from sdom_run.config.schema import Config
from sdom_run.errors import nearest, some
from sdom_run.inputs.case import Plant, Resource, Site, Storage
from sdom_run.inputs.edits import apply_edits
from sdom_run.inputs.fields import COST_CASES, FILES, GAS_SCALARS
from sdom_run.inputs.source import Source
from sdom_run.inputs.zones import Zones, fit_horizon, match_ids
from sdom_run.tables.by_hour import Hourly
from sdom_run.tables.by_name import Cell, Entries, Entry, checked_values
from sdom_run.tables.findings import MOST_FAULTS_A_FILE, Findings, Place
from sdom_run.tables.labels import squash

T = TypeVar("T")
_LOWEST_FACTOR = -0.1  # of a site's highest factor; above it, a negative value is the plant's own use
# A profile that was scaled to a mean may pass the first in one hour of a hundred, but never the second.
_HIGH_FACTOR, _HIGHEST_FACTOR = 1.5, 3


class Assets:
    def __init__(self, source: Source, config: Config, zones: Zones, scalars: dict[str, float]) -> None:
        self._source, self._config, self._zones, self._scalars = source, config, zones, scalars
        self._findings: Findings = source.findings

    def _entries(self, key: str) -> tuple[Entries | None, list[Entry]]:
        table = self._source.entries(key)
        return table, self._zones.entries(table, key) if table else []

    def _edited(self, key: str, entries: list[Entry]) -> list[Entry]:
        return [] if key in self._source.broken else apply_edits(key, entries, self._config, self._findings)

    def _checked(
        self, key: str, table: Entries | None, entries: list[Entry]
    ) -> list[tuple[Entry, dict[str, float]]]:
        header = table.header if table else Place()
        checked = ((entry, checked_values(entry, FILES[key], header, self._findings)) for entry in entries)
        return [(entry, values) for entry, values in checked if values]

    def resources(self, key: str, hours: int) -> dict[str, Resource]:
        table, entries = self._entries(key)
        profiles = self._source.hourly(f"{key}_profiles")
        labels = profiles.labels if profiles else []
        matched = match_ids((entry.id for entry in entries), labels)
        self._report_unmatched(key, table, profiles, entries, matched)
        for entry in entries:  # 132876.0 is a spreadsheet's spelling of 132876
            if len(label := matched.get(entry.id, entry.id)) < len(entry.id):
                entry.id, matched[label] = label, label
        if table:
            self._take_cost_case(key, table, entries)
        whole = {e.id for e in entries if "capacity" in e.cells and e.cells["capacity"].value == 1}
        entries = self._complete(key, [entry for entry in self._edited(key, entries) if entry.id in matched])
        checked = self._checked(key, table, entries)

        position = {label: column for column, label in enumerate(labels)}
        columns = [position[matched[entry.id]] for entry, _ in checked]
        factors = np.zeros((hours, 0))
        if profiles and columns:
            # A site of capacity 1 is a whole plant, and its profile is that plant's MW.
            per_mw = [entry.id not in whole and values["capacity"] not in (0, 1) for entry, values in checked]
            factors = fit_horizon(_capacity_factors(profiles, columns, per_mw, hours, self._findings), hours)
        resources = {}
        for area in self._zones.ids:
            own = [index for index, (entry, _) in enumerate(checked) if entry.area == area]
            sites = tuple(made(Site, key, *checked[index]) for index in own)
            resources[area] = Resource(sites, np.ascontiguousarray(factors[:, own]))
        return resources

    def _report_unmatched(
        self,
        key: str,
        table: Entries | None,
        profiles: Hourly | None,
        entries: list[Entry],
        matched: dict[str, str],
    ) -> None:
        if {key, f"{key}_profiles"} & self._source.broken:
            return
        if table is None:
            self._source.note_absent(key, key)
        elif profiles is None:
            self._source.note_absent(
                f"{key}_profiles", f"{key} (left out: {some(entry.id for entry in entries)})"
            )
        elif entries and not matched:
            self._findings.fault(
                profiles.header(),
                f"no column names a site of {table.file}; there are: {some(profiles.labels) or 'none'}",
                f"Give each site a column of capacity factors under its id: {some(e.id for e in entries)}.",
            )
        else:
            if unmatched := [entry.id for entry in entries if entry.id not in matched]:
                self._findings.warn(
                    f"{table.file}: left out, with no profile in {profiles.file}: {some(unmatched)}."
                )
            used = set(matched.values())
            if unused := [label for label in profiles.labels if label not in used]:
                hints = (nearest(label, unmatched) for label in unused[:10])
                hint = next((f" {hint}" for hint in hints if hint.startswith("Did")), "")
                self._findings.warn(
                    f"{profiles.file}: left out, with no site in {table.file}: {some(unused)}.{hint}"
                )

    def _take_cost_case(self, key: str, table: Entries, entries: list[Entry]) -> None:
        """Moves the chosen costs into the ``_M`` fields, which overrides and the model then use."""
        for area in self._zones.ids:
            own = [entry for entry in entries if entry.area == area]
            edits = getattr(self._config.areas.get(area), key, None)
            cost_case = (edits and edits.cost_case) or getattr(self._config, key).cost_case or "moderate"
            if cost_case not in COST_CASES:
                self._findings.fault(
                    Place(f"{key}.cost_case"), f"{cost_case!r} is unknown", nearest(cost_case, COST_CASES)
                )
                continue
            capex, fom = (f"{name}_{COST_CASES[cost_case]}" for name in ("CAPEX", "FOM"))
            if cost_case != "moderate" and own:
                absent = capex not in own[0].cells or fom not in own[0].cells
                if absent or all(
                    entry.cells[capex].missing or entry.cells[capex].value == 0 for entry in own
                ):
                    self._findings.fault(
                        replace(table.header, column=capex),
                        f"{key}.cost_case={cost_case} needs the columns {capex} and {fom}, "
                        f"which are {'absent' if absent else 'all zero'}",
                        f"Fill them in, or use {key}.cost_case=moderate.",
                    )
                    continue
            for entry in own:
                chosen = {"CAPEX_M": entry.cells.get(capex), "FOM_M": entry.cells.get(fom)}
                entry.cells = {
                    name: cell for name, cell in entry.cells.items() if name[-2:] not in ("_A", "_C")
                }
                entry.cells.update({name: cell for name, cell in chosen.items() if cell})

    def _complete(self, key: str, entries: list[Entry]) -> list[Entry]:
        """The sites without a blank among their required numbers."""
        required = [field.name for field in FILES[key].fields if field.required and field.kind != "text"]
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
            self._findings.warn(f"{entries[0].place.file}: left out, with missing values: {some(left_out)}.")
        return complete

    def plants(self, peak_net_load: dict[str, float]) -> dict[str, tuple[Plant, ...]]:
        table, entries = self._entries("thermal")
        if table is None and not self._source.has("thermal") and not self._zones.zonal:
            entries = self._version_1_plant(peak_net_load)
        else:
            self._warn_unused(list(GAS_SCALARS.values()), "the thermal plants have a table of their own")
        if table is None and not entries:
            self._source.note_absent("thermal", "thermal plants")
        checked = self._checked("thermal", table, self._edited("thermal", entries))
        return {
            area: tuple(made(Plant, "thermal", e, v) for e, v in checked if e.area == area)
            for area in self._zones.ids
        }

    def _version_1_plant(self, peak_net_load: dict[str, float]) -> list[Entry]:
        scalars = self._source.entries("scalars")
        if scalars is None or not (self._scalars.keys() & GAS_SCALARS.values()) - {"LifeTimeGasCC"}:
            return []
        if absent := [name for name in GAS_SCALARS.values() if name not in self._scalars]:
            remedy = "Add it, or describe the thermal plants in Data_BalancingUnits.csv."
            for name in absent:
                self._findings.fault(
                    scalars.header, f"the scalar {name} of the plant GasCC is missing", remedy
                )
            return []
        area = self._zones.ids[0]
        values = {field: self._scalars[name] for field, name in GAS_SCALARS.items()}
        values |= {"MinCapacity": 0.0, "MaxCapacity": peak_net_load[area]}
        cells = {field: Cell(repr(value), scalars.header, value) for field, value in values.items()}
        return [Entry("GasCC", scalars.header, area, cells)]

    def storage(self) -> dict[str, tuple[Storage, ...]]:
        table, entries = self._entries("storage")
        if table is None:
            self._source.note_absent("storage", "storage")
        elif entries:
            self._add_version_1_rows(table, entries)
        checked = self._checked("storage", table, self._edited("storage", entries))
        for entry, values in checked:
            _check_durations(entry, values, self._findings)
        return {
            area: tuple(made(Storage, "storage", e, v) for e, v in checked if e.area == area)
            for area in self._zones.ids
        }

    def _add_version_1_rows(self, table: Entries, entries: list[Entry]) -> None:
        if "MaxCycles" in entries[0].cells:
            self._warn_unused(["MaxCycles"], f"{table.file} has a MaxCycles row")
            if blank := [entry.id for entry in entries if entry.cells["MaxCycles"].missing]:
                self._findings.warn(f"{table.file}: MaxCycles is blank, so unlimited, for {some(blank)}.")
        elif (cycles := self._scalars.get("MaxCycles")) is not None:
            for entry in (entry for entry in entries if squash(entry.id) == "liion"):
                entry.cells["MaxCycles"] = Cell(repr(cycles), table.header, cycles)
        if "Coupled" not in entries[0].cells and self._source.has("coupled"):
            listed = self._source.entries("coupled")
            names = [entry.id for entry in listed.entries] if listed else []
            coupled = match_ids((entry.id for entry in entries), names)
            if listed and (unknown := [name for name in names if name not in coupled.values()]):
                self._findings.warn(
                    f"{listed.file}: ignored, because {table.file} lacks them: {some(unknown)}."
                )
            for entry in entries:
                entry.cells["Coupled"] = Cell("listed", table.header, float(entry.id in coupled))

    def _warn_unused(self, names: list[str], reason: str) -> None:
        """Only for a value that an override changed: files of version 2 often keep the old rows."""
        table = self._source.entries("scalars")
        in_file = {name: cell.value for name, cell in table.entries[0].cells.items()} if table else {}
        for name in names:
            if getattr(self._config.scalars, name) not in (None, in_file.get(name)):
                self._findings.warn(f"scalars.{name} has no effect: {reason}.")


def _check_durations(entry: Entry, values: dict[str, float], findings: Findings) -> None:
    """The limits on power and on energy must leave a duration that is allowed."""
    one_way = values["Eff"] ** 0.5
    least = values["Min_P"] * values["Min_Duration"] / one_way
    most = values["Max_P"] * values["Max_Duration"] / one_way
    for name, problem, limit, other in (
        (
            "Max_E",
            values.get("Max_E", least) < least,
            f"below the {least:,.10g} MWh that its Min_P needs",
            "Min_Duration",
        ),
        (
            "Min_E",
            values["Min_E"] > most,
            f"above the {most:,.10g} MWh that its Max_P allows",
            "Max_Duration",
        ),
    ):
        if problem:
            remedy = f"Change one of them, or +storage.set.{entry.id}.{other}. A duration is sqrt(Eff) E / P."
            findings.fault(entry.cells[name].place, f"{name} of {entry.id} is {limit} at its {other}", remedy)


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


def made(kind: type[T], key: str, entry: Entry, values: dict[str, float], **more: Any) -> T:
    """A field that is not given is None."""
    names = list(kind.__annotations__)
    given = {
        name: values[f.name] for f in FILES[key].fields if f.name in values and (name := f.attribute(names))
    }
    return kind(**dict.fromkeys(names) | given | more | {"id": entry.id})
