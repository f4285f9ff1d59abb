"""Applies ``exclude``, ``set`` and ``scale`` overrides to the entries of a table."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sdom_run.arrays import Array, Indices
from sdom_run.config.sections import Config, Scalar, TableConfig
from sdom_run.errors import nearest, some
from sdom_run.inputs.case import Limit
from sdom_run.inputs.catalog import LABEL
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


def scaled(values: Limit, factor: float) -> Limit:
    """The values times a factor, where none of no limit is 0."""
    return values * factor if factor else np.nan_to_num(values, nan=np.nan, posinf=0) * 0.0


def label_of(entry: Entry) -> str | None:
    """What its column Technology says."""
    return (cell.text or None) if (cell := entry.cells.get(LABEL.name)) else None


def cell_edits(edits: TableConfig) -> Iterator[tuple[str, str, str | None, str, Scalar]]:
    """Each set and scale: its config key, its verb, any id or label that it is for, its field and value."""
    for verb, given in (("set", edits.set), ("scale", edits.scale)):
        for name, inner in given.items():
            if isinstance(inner, dict):
                yield from (
                    (f"{verb}.{name}.{label}", verb, name, label, each) for label, each in inner.items()
                )
            else:
                yield f"{verb}.{name}", verb, None, name, inner


def apply_edits(
    technology: "Assets", entries: list[Entry], config: Config, findings: Findings
) -> list[Entry]:
    """Edits the entries in place, and returns those not excluded. Every set comes before any scale."""

    def named(name: str | None, reached: list[Entry], place: Place) -> list[Entry]:
        found = [entry for entry in reached if name in (None, entry.id, f"{entry.id}@{entry.area}@")]
        if name and not (found := found or [entry for entry in reached if label_of(entry) == name]):
            known = [*(entry.id for entry in reached), *filter(None, map(label_of, reached))]
            findings.fault(place, f"there is no {technology.entry} {name!r}", nearest(name, known))
        return found

    scopes, excluded, steps = scopes_of(technology, config), set[int](), []
    for number, (prefix, edits, area) in enumerate(scopes):
        reached = [entry for entry in entries if area in (None, entry.area)]
        for name in edits.exclude:
            excluded.update(map(id, named(name, reached, Place(f"{prefix}.exclude"))))
        for key, verb, subject, label, value in cell_edits(edits):
            place, field = Place(f"{prefix}.{key}"), technology.spec.field(label)
            if field is None or field.kind == "text":
                names = (each.name for each in technology.spec.fields if each.kind != "text")
                findings.fault(place, f"there is no field {label!r}", nearest(label, names))
            elif edited := technology.edited_field(field, [edits, scopes[0][1]], place, findings):
                targets = named(subject, reached, place)
                by_id = verb == "set" and any(
                    subject != label_of(entry) for entry in targets
                )  # it wins over a label
                steps.append(
                    ((verb == "scale", number, by_id), place, replace(field, name=edited), value, targets)
                )
    steps.sort(key=lambda step: step[0])
    sets = [step[1:] for step in steps if not step[0][0]]
    for place, field, value, targets in sets:
        for entry in targets:
            entry.cells[field.name] = _set(entry.cells.get(field.name), value, place, findings)
    for place, field, value, targets in sets:
        later = [entry.cells[field.name] for entry in targets]
        if later and all(cell.place != place and cell.text != str(value) for cell in later):
            findings.warn(f"{place.file} has no effect: {later[0].place.file} overrules it.")
    for _, place, field, factor, targets in steps[len(sets) :]:
        missed = []
        for entry in targets if factor != 1 else ():
            if cell := _scale(entry.cells.get(field.name), field, float(factor or 0), place):
                entry.cells[field.name] = cell
            elif field.default is None and id(entry) not in excluded:  # it may be stated in another way
                missed.append(entry.id)
        if missed:
            reach = "has no effect" if len(missed) == len(targets) else "does not reach all"
            findings.warn(f"{place.file} {reach}: {field.name} is not given for {some(missed)}.")
    return [entry for entry in entries if id(entry) not in excluded]


def _set(old: Cell | None, value: Scalar, place: Place, findings: Findings) -> Cell:
    """A cost that its column states in other terms, such as by the year, is typed in those."""
    if value is None or value == "none":
        return Cell("none", place)
    if old is None or old.basis in ("", "any"):
        return Cell(str(value), place, float(value))
    findings.warn(
        f"{place.file} is read in {next(filter(None, old.units), '%')}, as the cell that it replaces."
    )
    return Cell(str(value), place, float(value) * old.factor, old.units, old.basis, old.factor)


def _scale(cell: Cell | None, field: Field, factor: float, override: Place) -> Cell | None:
    """Where there is no cell, the default is scaled."""
    if cell is None or (cell.missing and cell.text[:1] != "#"):
        return Cell("default", override, scaled(field.default, factor)) if field.default else None
    place = replace(cell.place, file=f"{cell.place.file} with {override.file}")
    cell = replace(cell, place=place, value=scaled(cell.value, factor))
    return replace(cell, hours=scaled(cell.hours, factor)) if isinstance(cell, HourlyCell) else cell
