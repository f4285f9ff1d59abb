"""What a technology reads its inputs with: series by area, and tables of assets with their overrides."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from sdom_run import parts
from sdom_run.arrays import Array
from sdom_run.config.sections import Config
from sdom_run.errors import nearest, some
from sdom_run.inputs.case import Area, Asset, Line
from sdom_run.inputs.catalog import files
from sdom_run.inputs.edits import HourlyCell, apply_edits
from sdom_run.inputs.source import Source
from sdom_run.inputs.zones import Zones, fit_horizon, match_ids, refuse_outside
from sdom_run.records import Record
from sdom_run.tables.by_name import Entry, checked_values
from sdom_run.tables.findings import Findings, Place

if TYPE_CHECKING:
    from sdom_run.model.technology import Assets


@dataclass
class Reader:
    """Technologies put what they read into ``areas`` and ``lines``, and what is wrong into ``findings``."""

    source: Source
    config: Config
    zones: Zones
    hours: int
    formulations: dict[str, str]
    scalars: dict[str, float]  # empty if any is wrong
    areas: dict[str, Area] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)

    @property
    def findings(self) -> Findings:
        """The errors and warnings so far."""
        return self.source.findings

    def series(self, key: str) -> dict[str, Array]:
        """A file's series by area, scaled and cut to the horizon."""
        if (table := self.source.hourly(key)) is None:
            return {}
        spec, config = files()[key], self.config
        refuse_outside(table, spec.fields[0], spec.fields[0].name, self.findings)
        scale = attrgetter(spec.scaled_by) if spec.scaled_by else lambda config: 1
        return {
            area: fit_horizon(table.values[:, column], self.hours)
            * scale(config)
            * (scale(config.areas[area]) if area in config.areas else 1)
            for area, column in self.zones.columns(table).items()
        }

    def read_pair(self, keys: tuple[str, str], remedy: str, factor: float = 1) -> None:
        """Reads two required files, of which an area must have both or neither."""
        for key in keys:
            self.source.require(key, remedy)
        found = {key: self.series(key) for key in keys}
        for has, lacks in (keys, keys[::-1]):
            for area, values in found[has].items():
                if area in found[lacks]:
                    self.areas[area].series[has] = factor * values
                elif table := self.source.hourly(lacks):
                    message = f"the area {area} has no column here, but has one in {files()[has].root}"
                    self.findings.fault(
                        table.header(), message, f"Add {files()[lacks].fields[0].name}@{area}@."
                    )

    def entries(self, technology: "Assets") -> list[Entry]:
        """The entries of its table, each with its area and its hourly fields, before overrides."""
        table = self.source.entries(technology.spec.key)
        entries = self.zones.entries(table, technology.spec.key) if table else []
        for each in parts.technologies().values():
            entries = each.complete(self, technology, entries)
        if not (table or entries):
            self.source.note_absent(technology.spec.key, technology.absent or technology.holds)
        for spec in technology.hourly_fields:
            self._add_hours(spec.key, technology, entries)
        return entries

    def _add_hours(self, key: str, technology: "Assets", entries: list[Entry]) -> None:
        if (table := self.source.hourly(key)) is None or technology.spec.key in self.source.broken:
            return
        own = files()[key].fields[0].attribute
        names = [name for entry in entries for name in (f"{entry.id}@{entry.area}@", entry.id)]
        columns = match_ids(names, table.labels)
        if unused := [label for label in table.labels if label not in columns.values()]:
            message = f"there is no {technology.entry} {some(unused)}"
            self.findings.fault(table.header(unused[0]), message, nearest(unused[0], (e.id for e in entries)))
        for entry in entries:
            if label := columns.get(f"{entry.id}@{entry.area}@") or columns.get(entry.id):
                values = fit_horizon(table.values[:, table.labels.index(label)], self.hours)
                entry.cells[own] = HourlyCell("hourly", table.header(label), hours=values, lines=table.lines)

    def edited(self, technology: "Assets", entries: list[Entry]) -> list[Entry]:
        """The entries after the overrides, without those that are excluded."""
        if technology.spec.key in self.source.broken:
            return []
        return apply_edits(technology, entries, self.config, self.findings)

    def checked(self, technology: "Assets", entries: list[Entry]) -> Iterator[tuple[Entry, Record]]:
        """Each sound entry, with the attributes of its record."""
        spec, table = technology.spec, self.source.entries(technology.spec.key)
        for entry in entries:
            hourly = {name: cell for name, cell in entry.cells.items() if isinstance(cell, HourlyCell)}
            entry.cells |= {
                each.name: hourly[each.name].worst(each) for each in spec.fields if each.name in hourly
            }
            values = checked_values(entry, spec, table.header if table else Place(), self.findings)
            if values is not None:
                given: dict[str, object] = {**values, **{name: cell.hours for name, cell in hourly.items()}}
                own = {each.attribute: given.get(each.name) for each in spec.fields if each.attribute}
                yield entry, own | {"id": entry.id, "area": entry.area}

    def add(self, technology: "Assets", assets: Sequence[Asset]) -> None:
        """Gives each area its own of these assets."""
        for area in self.areas.values():
            area.assets[technology.key] = tuple(each for each in assets if each.area == area.id)

    def read_load(self) -> None:
        """Starts each area with its load."""
        loads, table = self.series("load"), self.source.hourly("load")
        for area in self.zones.ids:
            if table and area not in loads:
                self.findings.fault(table.header(), f"the area {area} has no load", f"Add Load@{area}@.")
            self.areas[area] = Area(area, loads.get(area, np.zeros(self.hours)))
