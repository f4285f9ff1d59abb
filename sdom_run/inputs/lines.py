"""The lines between areas."""

from dataclasses import replace

from sdom_run.arrays import Array
from sdom_run.config.schema import Config
from sdom_run.errors import some
from sdom_run.inputs.assets import made
from sdom_run.inputs.case import Line
from sdom_run.inputs.edits import apply_edits
from sdom_run.inputs.fields import FILES
from sdom_run.inputs.source import Source
from sdom_run.inputs.zones import Zones, fit_horizon, match_ids, refuse_negative
from sdom_run.tables.by_name import Entry, checked_values
from sdom_run.tables.findings import Findings


def read_lines(source: Source, zones: Zones, hours: int, config: Config) -> tuple[Line, ...]:
    findings = source.findings
    if (table := source.entries("lines")) is None:
        if not source.has("lines"):
            source.require("lines", "Add it, or set formulations.network=copper_plate.")
        return ()
    ids = [entry.id for entry in table.entries]
    entries = apply_edits(
        "lines", [replace(each, cells=dict(each.cells)) for each in table.entries], config, findings
    )
    limits: list[dict[str, Array]] = []
    for key in ("line_forward", "line_backward"):
        source.require(key, "Add it, with an hour column and a column a line.")
        limits.append({})
        if (capacities := source.hourly(key)) is None:
            continue
        refuse_negative(capacities, "the line's capacity", findings)
        columns = match_ids(ids, capacities.labels)
        for entry in entries:
            if entry.id in columns:
                values = capacities.values[:, capacities.labels.index(columns[entry.id])]
                limits[-1][entry.id] = config.network.capacity_scale * fit_horizon(values, hours)
            else:
                message = f"the line {entry.id} has no capacities in {capacities.file}"
                findings.fault(entry.place, message, f"Add a column {entry.id} there.")
        if unused := [label for label in capacities.labels if label not in columns.values()]:
            findings.warn(f"{capacities.file}: left out, because {table.file} lacks them: {some(unused)}.")

    lines = []
    for entry in entries:
        if absent := [name for name in ("from_area", "to_area") if name not in entry.cells]:
            findings.fault(table.header, f"the column {absent[0]} is missing", "Add it.")
            continue
        ends = (entry.cells["from_area"], entry.cells["to_area"])
        start, end = (zones.resolve(cell.text, cell.place) for cell in ends)
        if start and start == end:
            message = f"the line {entry.id} runs from {start} to itself"
            findings.fault(ends[1].place, message, "Join two different areas.")
        elif given := checked_values(entry, FILES["lines"], table.header, findings):
            _require_costs(entry, given, findings)
            if start and end and all(entry.id in limit for limit in limits):
                forward, backward = (limit[entry.id] for limit in limits)
                more = {"from_area": start, "to_area": end, "forward": forward, "backward": backward}
                lines.append(made(Line, "lines", entry, given, **more))
    return tuple(lines)


def _require_costs(entry: Entry, values: dict[str, float], findings: Findings) -> None:
    """Or a line would be expanded for nothing, unseen."""
    absent = "Capex" if "Capex" not in values else "Lifetime" if values["Capex"] else None
    if values["MaxExpansion"] and absent and absent not in values:
        remedy = f"Add the column {absent}, or set +network.set.{entry.id}.{absent}=VALUE."
        findings.fault(entry.place, f"the line {entry.id} can be expanded, but has no {absent}", remedy)
