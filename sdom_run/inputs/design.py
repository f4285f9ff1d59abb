"""Holds the sizes of a design against the case."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sdom_run.config.schema import Config
from sdom_run.errors import nearest, some
from sdom_run.inputs.case import Case, Design, SizeKey
from sdom_run.inputs.design_files import Size, design_files, read_sizes
from sdom_run.inputs.fields import SIZES
from sdom_run.inputs.zones import match_ids
from sdom_run.tables.findings import Findings, Place, UnreadableError
from sdom_run.wording import figure

MODES = ("fixed", "floor")
_ROUNDING = 5e-3  # sizes are often typed to three digits


def load_design(config: Config, findings: Findings) -> tuple[list[Path], list[Size]]:
    """Its files and sizes."""
    settings, files = config.design, {}
    if settings.mode not in MODES:
        findings.fault(Place("design.mode"), f"{settings.mode!r} is unknown", nearest(settings.mode, MODES))
    try:
        files = design_files(Path(settings.dir)) if settings.dir else {}
        return list(files.values()), read_sizes(files, findings)
    except UnreadableError as error:
        findings.fault(error.place, error.message, error.remedy)
        return list(files.values()), []


def with_design(case: Case, sizes: list[Size], config: Config, findings: Findings) -> Case:
    entries = {(group, area, entry.id): entry for group, area, entry in case.entries()}
    given: dict[SizeKey, Size] = {}
    for size in sizes:
        key = _locate(size, entries, case, config, findings)
        if key and (earlier := given.setdefault(key, size)) is not size:
            findings.fault(size.place, f"this size is repeated from line {earlier.place.line}", "Keep one.")
    for key, size in given.items():
        if key[0] == "network" and size.value:
            line = entries[key[:3]]
            if absent := "Capex" if line.capex is None else line.capex and not line.lifetime and "Lifetime":
                remedy = f"Give it in interconnections, or set +network.set.{line.id}.{absent}=VALUE."
                findings.fault(size.place, f"the design adds to {line.id}, which has no {absent}", remedy)
    values = {(*key, measure): 0.0 for key in entries for measure in SIZES[key[0]]}
    values |= {key: size.value for key, size in given.items()}
    design = Design(values, config.design.mode == "fixed", config.design.keep_target)
    if outside := [text for key, entry in entries.items() for text in _outside(key, entry, design)]:
        findings.warn(f"The design is used as it is, though outside the case's limits: {some(outside)}.")

    # The big-Ms of the either/or rules come from these limits.
    def widened(group: str, area: str, entry: Any, limit: str) -> Any:
        powers = (values[group, area, entry.id, measure] for measure in SIZES[group] if measure != "energy")
        return replace(entry, **{limit: max(getattr(entry, limit), *powers)})

    areas = (
        replace(
            area, storage=tuple(widened("storage", area.id, store, "max_power") for store in area.storage)
        )
        for area in case.areas
    )
    lines = tuple(widened("network", line.from_area, line, "max_expansion") for line in case.lines)
    return replace(case, areas=tuple(areas), lines=lines, design=design)


def _locate(
    size: Size, entries: dict[tuple[str, str, str], Any], case: Case, config: Config, findings: Findings
) -> SizeKey | None:
    areas = [area.id for area in case.areas]
    area = match_ids([size.area], areas).get(size.area) if size.area and size.group != "network" else None
    if size.area and size.group != "network" and area is None and (case.zonal or size.typed):
        findings.fault(size.place, f"the case has no area {size.area!r}", nearest(size.area, areas))
        return None
    own = [key for key in entries if key[0] == size.group and area in (None, key[1])]
    name = match_ids([size.id], (key[2] for key in own)).get(size.id)
    if len(found := [key for key in own if key[2] == name]) == 1:
        return (*found[0], size.measure)
    scopes = [config, *(edits for each, edits in config.areas.items() if area in (None, each))]
    excluded = {each for scope in scopes for each in getattr(getattr(scope, size.group, None), "exclude", ())}
    if found and (size.value or size.typed):
        findings.fault(
            size.place,
            f"{size.id} is in several areas: {some(key[1] for key in found)}",
            "Give its area in a column Area.",
        )
    elif {size.id, f"{size.id}@{area}@"} & excluded:
        if size.value:
            findings.warn(f"The design has {size.group}.{size.id}, which {size.group}.exclude leaves out.")
    elif size.value or (size.typed and (size.group != "network" or case.lines)):
        message = f"the case has no {size.id!r} in {size.group}" + (f" of {area}" if area else "")
        findings.fault(size.place, message, nearest(size.id, (key[2] for key in own)))
    return None


def _outside(key: tuple[str, str, str], entry: Any, design: Design) -> Iterator[str]:
    def above(one: float, other: float) -> bool:
        return one > other * (1 + _ROUNDING) + 1e-4

    sizes = {measure: design.sizes[*key, measure] for measure in SIZES[key[0]]}
    for measure, (low, high) in SIZES[key[0]].items():
        size, least, most = sizes[measure], getattr(entry, low, 0.0), getattr(entry, high)
        if most is not None and above(size, most):
            yield f"{entry.id} has {measure} {figure(size)}, above {figure(most)}"
        elif design.fixed and above(least, size):
            yield f"{entry.id} has {measure} {figure(size)}, below {figure(least)}"
    if key[0] == "storage" and design.fixed:
        powers, delivered = (
            (sizes["charge_power"], sizes["discharge_power"]),
            sizes["energy"] * entry.efficiency**0.5,
        )
        if entry.coupled and above(max(powers), min(powers)):
            yield f"{entry.id} is coupled, but has two powers"
        if above(entry.min_duration * powers[1], delivered) or above(
            delivered, entry.max_duration * powers[1]
        ):
            yield f"{entry.id} has a duration outside {entry.min_duration:g} to {entry.max_duration:g} hours"
