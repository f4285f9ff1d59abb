"""Applies ``exclude``, ``set`` and ``scale`` overrides to the entries of a table."""

from collections.abc import Iterator

from sdom_run.config.schema import Config, EntriesConfig
from sdom_run.errors import nearest
from sdom_run.inputs.fields import COST_CASES, FILES
from sdom_run.tables.by_name import Cell, Entry
from sdom_run.tables.findings import Findings, Place


def _scopes(
    key: str, entries: list[Entry], config: Config
) -> Iterator[tuple[str, EntriesConfig, list[Entry]]]:
    """Each set of edits with its config key and the entries that it reaches; an area's come last."""
    if key == "lines":
        yield "network", config.network, entries
        return
    yield key, getattr(config, key), entries
    for area, edits in config.areas.items():
        yield f"areas.{area}.{key}", getattr(edits, key), [entry for entry in entries if entry.area == area]


def _named(name: str, entries: list[Entry], key: str, place: Place, findings: Findings) -> list[Entry]:
    found = [entry for entry in entries if name in (entry.id, f"{entry.id}@{entry.area}@")]
    if not found:
        ids = (entry.id for entry in entries)
        findings.fault(place, f"there is no {FILES[key].entry} {name!r}", nearest(name, ids))
    return found


def _field(label: str, key: str, cost_case: str, place: Place, findings: Findings) -> str | None:
    field = FILES[key].field(label)
    if field and field.name.endswith(("_A", "_C")):
        if field.name[-1] == COST_CASES.get(cost_case):
            return field.name[:-1] + "M"  # where the chosen cost case has been moved
        findings.warn(f"{place.file} has no effect: the cost case is {cost_case}.")
        return None
    if field and field.kind != "text":
        return field.name
    names = (each.name for each in FILES[key].fields if each.kind != "text")
    findings.fault(place, f"there is no field {label!r}", nearest(label, names))
    return None


def apply_edits(key: str, entries: list[Entry], config: Config, findings: Findings) -> list[Entry]:
    """Edits the entries in place, and returns those that are not excluded."""
    scopes = list(_scopes(key, entries, config))

    def cost_case(edits: EntriesConfig) -> str:
        return getattr(edits, "cost_case", None) or getattr(scopes[0][1], "cost_case", None) or "moderate"

    excluded: set[int] = set()
    applied: dict[Place, list[tuple[Entry, str, float]]] = {}
    for prefix, edits, reached in scopes:
        for name in edits.exclude:
            excluded.update(map(id, _named(name, reached, key, Place(f"{prefix}.exclude"), findings)))
        for name, values in edits.set.items():
            for label, value in values.items():
                place = Place(f"{prefix}.set.{name}.{label}")
                field = _field(label, key, cost_case(edits), place, findings)
                for entry in _named(name, reached, key, place, findings):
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
            field = _field(label, key, cost_case(edits), Place(override), findings)
            for entry in reached if field and factor != 1 else []:
                if field and (cell := entry.cells.get(field)):
                    place = Place(f"{cell.place.file} with {override}", cell.place.line, cell.place.column)
                    entry.cells[field] = Cell(cell.text, place, cell.value * factor)
    return [entry for entry in entries if id(entry) not in excluded]
