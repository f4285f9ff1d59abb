"""Holds the sizes of a design against the case."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar, cast

from sdom_run import parts
from sdom_run.config.sections import Config
from sdom_run.errors import nearest, some
from sdom_run.inputs.case import NETWORK, Asset, AssetKey, Case, Design, SizeKey
from sdom_run.inputs.design_files import DesignTable, Size, read_design
from sdom_run.inputs.zones import match_ids
from sdom_run.sdom.designs import SPECS, design_files, read_outputs
from sdom_run.tables.findings import Findings, Place, UnreadableError
from sdom_run.wording import figure

A = TypeVar("A", bound=Asset)
MODES = ("fixed", "floor")
_ROUNDING = 5e-3  # sizes are often typed to three digits


def load_design(config: Config, findings: Findings) -> tuple[list[Path], list[Size]]:
    """The files of ``design.dir``, and the capacities in them."""
    settings, files = config.design, {}
    if settings.mode not in MODES:
        findings.fault(Place("design.mode"), f"{settings.mode!r} is unknown", nearest(settings.mode, MODES))
    try:
        files = design_files(Path(settings.dir)) if settings.dir else {}
        tables = {kind: DesignTable(SPECS[kind], path, findings) for kind, path in files.items()}
        return list(files.values()), list(
            read_design(tables["design"]) if "design" in tables else read_outputs(tables)
        )
    except UnreadableError as error:
        findings.fault(error.place, error.message, error.remedy)
        return list(files.values()), []


def with_design(case: Case, sizes: list[Size], config: Config, findings: Findings) -> Case:
    """The case with these capacities. What they do not list is 0."""
    assets, tables, fixed = case.assets(), parts.tables(), config.design.mode == "fixed"
    given: dict[SizeKey, Size] = {}
    for size in sizes:
        key = _locate(size, list(assets), case, config, findings)
        if key and (earlier := given.setdefault(key, size)) is not size:
            findings.fault(size.place, f"this size is repeated from line {earlier.place.line}", "Keep one.")
    values, outside = dict[SizeKey, float](), list[str]()
    for name, asset in assets.items():
        technology = tables[name.group]
        listed = {measure: given.get((*name, measure)) for measure in technology.sizes}
        own: dict[str, float] = {measure: size.value if size else 0.0 for measure, size in listed.items()}
        values |= {(*name, measure): value for measure, value in own.items()}
        outside += _outside(name, asset, own, fixed)
        if absent := technology.lacking_cost(asset, own):
            remedy = f"Give it in {technology.root}, or set +{name.group}.set.{name.id}.{absent}=VALUE."
            place = next((size.place for size in listed.values() if size), Place("design.dir"))
            findings.fault(place, f"the design adds to {name.id}, which has no {absent}", remedy)
        assets[name] = technology.designed(asset, own)
    if outside:
        findings.warn(f"The design is used as it is, though outside the case's limits: {some(outside)}.")

    def designed(group: str, own: tuple[A, ...]) -> tuple[A, ...]:
        return tuple(cast(A, assets[AssetKey(group, each.area, each.id)]) for each in own)

    areas = (
        replace(a, assets={group: designed(group, own) for group, own in a.assets.items()})
        for a in case.areas
    )
    design = Design(values, fixed, config.design.keep_target)
    return replace(case, areas=tuple(areas), lines=designed(NETWORK, case.lines), design=design)


def _locate(
    size: Size, entries: list[AssetKey], case: Case, config: Config, findings: Findings
) -> SizeKey | None:
    areas = [area.id for area in case.areas]
    area = match_ids([size.area], areas).get(size.area) if size.area and size.group != NETWORK else None
    if size.area and size.group != NETWORK and area is None and (case.zonal or size.typed):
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
    elif size.value or (size.typed and (size.group != NETWORK or case.lines)):
        message = f"the case has no {size.id!r} in {size.group}" + (f" of {area}" if area else "")
        findings.fault(size.place, message, nearest(size.id, (key[2] for key in own)))
    return None


def _outside(key: AssetKey, asset: Asset, sizes: dict[str, float], fixed: bool) -> list[str]:
    def above(one: float, other: float) -> bool:
        return one > other * (1 + _ROUNDING) + 1e-4

    technology, found = parts.tables()[key.group], []
    for measure in technology.sizes:
        size, (least, most) = sizes[measure], technology.bounds(asset, measure)
        if most is not None and above(size, most):
            found.append(f"{asset.id} has {measure} {figure(size)}, above {figure(most)}")
        elif fixed and above(least, size):
            found.append(f"{asset.id} has {measure} {figure(size)}, below {figure(least)}")
    return found + technology.broken_rules(asset, sizes, above) if fixed else found
