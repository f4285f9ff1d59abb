"""Applies ``exclude``, ``set`` and ``scale`` overrides to the entries of a table."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sdom_run.arrays import Array, Indices
from sdom_run.config.sections import Config, TableConfig
from sdom_run.errors import nearest
from sdom_run.tables.by_name import Cell, Entry
from sdom_run.tables.findings import Findings, Place
from sdom_run.tables.spec import Field

if TYPE_CHECKING:
    from sdom_run.model.technology import Assets


@dataclass
class HourlyCell(Cell):
    """A cell that a file replaces hour by hour."""

    _: KW_ONLY
    hours: Array
    lines: Indices

    def worst(self, spec: Field) -> Cell:
        """The hour that is furthest out of range, or else the lowest, to be checked as any cell is."""
        hours = np.nan_to_num(self.hours, nan=spec.default or 0)  # a cell that is no number has been reported
        hour = int(hours.argmax() if hours.max() > spec.high else hours.argmin())
        line = int(self.lines[min(hour, len(self.lines) - 1)])
        return Cell(f"{hours[hour]:g}", replace(self.place, line=line), float(hours[hour]))


def scopes_of(technology: "Assets", config: Config) -> list[tuple[str, TableConfig, str | None]]:
    """Each set of edits, with its config key and its area. An area's come last."""
    key, areas = technology.key, config.areas if technology.by_area else {}
    own = [(f"areas.{area}.{key}", getattr(edits, key), area) for area, edits in areas.items()]
    return [(key, getattr(config, key), None), *own]


def apply_edits(
    technology: "Assets", entries: list[Entry], config: Config, findings: Findings
) -> list[Entry]:
    """Edits the entries in place, and returns those that are not excluded."""
    scopes = [
        (prefix, edits, [entry for entry in entries if area in (None, entry.area)])
        for prefix, edits, area in scopes_of(technology, config)
    ]

    def named(name: str, reached: list[Entry], place: Place) -> list[Entry]:
        if not (found := [entry for entry in reached if name in (entry.id, f"{entry.id}@{entry.area}@")]):
            findings.fault(
                place, f"there is no {technology.entry} {name!r}", nearest(name, (e.id for e in reached))
            )
        return found

    def field_of(label: str, edits: TableConfig, place: Place) -> str | None:
        if (found := technology.spec.field(label)) and found.kind != "text":
            return technology.edited_field(found, [edits, scopes[0][1]], place, findings)
        names = (each.name for each in technology.spec.fields if each.kind != "text")
        findings.fault(place, f"there is no field {label!r}", nearest(label, names))
        return None

    excluded: set[int] = set()
    applied: dict[Place, list[tuple[Entry, str, float]]] = {}
    for prefix, edits, reached in scopes:
        for name in edits.exclude:
            excluded.update(map(id, named(name, reached, Place(f"{prefix}.exclude"))))
        for name, values in edits.set.items():
            for label, value in values.items():
                place = Place(f"{prefix}.set.{name}.{label}")
                field = field_of(label, edits, place)
                for entry in named(name, reached, place):
                    if field:
                        entry.cells[field] = Cell(repr(value), place, value)
                        applied.setdefault(place, []).append((entry, field, value))
    for place, targets in applied.items():
        if all(entry.cells[field].value != value for entry, field, value in targets):
            later = targets[0][0].cells[targets[0][1]].place
            if later != place:
                findings.warn(f"{place.file} has no effect: {later.file} overrules it.")
    for prefix, edits, reached in scopes:
        for label, factor in edits.scale.items():
            override = f"{prefix}.scale.{label}"
            field = field_of(label, edits, Place(override))
            for entry in reached if field and factor != 1 else []:
                if field and (cell := entry.cells.get(field)):
                    place = Place(f"{cell.place.file} with {override}", cell.place.line, cell.place.column)
                    entry.cells[field] = cell = replace(cell, place=place, value=cell.value * factor)
                    if isinstance(cell, HourlyCell):
                        cell.hours = cell.hours * factor
    return [entry for entry in entries if id(entry) not in excluded]
