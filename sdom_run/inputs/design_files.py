"""The sizes in a folder: from design.csv, or else from the output files of an earlier run of any version."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sdom_run.errors import nearest, some
from sdom_run.inputs.fields import DESIGN_FILES, DESIGN_MEASURES, SIZES
from sdom_run.tables.by_hour import split_tag
from sdom_run.tables.by_name import Cell, Entry, checked_values, fit_entries, read_entries
from sdom_run.tables.findings import Findings, Place, UnreadableError
from sdom_run.tables.labels import squash
from sdom_run.tables.sheet import read_sheet
from sdom_run.tables.stated import unit_factor
from sdom_run.tables.units import conversion, is_unstated

_GROUP_OF = {"solarpv": "solar", "solar": "solar", "wind": "wind", "thermal": "thermal"}
_STORAGE_METRICS = {
    "chargepowercapacity": "charge_power",
    "dischargepowercapacity": "discharge_power",
    "energycapacity": "energy",
}


@dataclass(frozen=True)
class Size:
    group: str
    id: str
    measure: str
    value: float
    area: str | None
    place: Place
    typed: bool = False  # in design.csv, where even a size of 0 must name something


def design_files(folder: Path) -> dict[str, Path]:
    """By kind. Raises UnreadableError where the folder holds no one design."""
    try:
        tables = sorted(
            path
            for path in folder.iterdir()
            if path.suffix.lower() in (".csv", ".xlsx") and not path.name.startswith(("~$", "."))
        )
    except (OSError, ValueError) as error:
        message = f"the folder cannot be read ({getattr(error, 'strerror', None) or error})"
        raise UnreadableError(
            Place(str(folder)), message, "Point design.dir at the folder of a run or of design.csv."
        ) from None
    found = {kind: [path for path in tables if _kind(path) == kind] for kind in DESIGN_FILES}
    for kinds in (["design"], ["summary", "plants"], ["summary", "selected"]):
        if all(found[kind] for kind in kinds):
            if several := next((found[kind] for kind in kinds if len(found[kind]) > 1), None):
                message = f"several files could be the design: {some(path.name for path in several)}"
                raise UnreadableError(Place(str(folder)), message, "Keep those of one run in the folder.")
            return {kind: found[kind][0] for kind in kinds}
    message = "it has no design.csv, nor OutputSummary with OutputInstalledPowerPlants or OutputSelectedVRE"
    raise UnreadableError(
        Place(str(folder)), message, "Point design.dir at a run that has a plan; in a sweep, at one job."
    )


def _kind(path: Path) -> str | None:
    """By the first root in the name, since the name of a case follows it."""
    roots = {squash(spec.root): kind for kind, spec in DESIGN_FILES.items()}
    match = re.search(
        r"^design$|output(summary|installedpowerplants|selectedvre|generation|storage|thermal|inter)",
        squash(path.stem),
    )
    return roots.get(match[0]) if match else None


def read_sizes(files: dict[str, Path], findings: Findings) -> list[Size]:
    readers = {"design": _of_design, "plants": _of_plants, "selected": _of_plants}
    readers["summary"] = partial(_of_summary, version_1="selected" in files)
    return [size for kind, path in files.items() for size in readers[kind](_Table(kind, path, findings))]


class _Table:
    def __init__(self, kind: str, path: Path, findings: Findings) -> None:
        self.spec, self.findings = DESIGN_FILES[kind], findings
        sheet = read_sheet(path, partial(fit_entries, spec=self.spec))
        sheet.report(findings)
        table = read_entries(sheet, self.spec, findings)
        self.rows, self.header = table.entries, table.header
        names = [each.name for each in self.spec.fields if each.required]
        if absent := [name for name in names if self.rows and name not in self.rows[0].cells]:
            raise UnreadableError(
                self.header, f"the column {absent[0]} is missing", f"The header needs: {some(names)}."
            )

    def numbers(self, row: Entry) -> dict[str, float]:
        return checked_values(row, self.spec, self.header, self.findings) or {}

    def choice(self, cell: Cell, noun: str, known: tuple[str, ...]) -> str | None:
        found = next((name for name in known if squash(name) == squash(cell.text)), None)
        if found is None:
            self.findings.fault(cell.place, f"{cell.text!r} is not {noun}", nearest(cell.text, known))
        return found


def _name(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?='*[=+\-@])", "", text)


def _of_design(table: _Table) -> Iterator[Size]:
    for row in table.rows:
        group, value = (
            table.choice(row.cells["Group"], "a group", tuple(SIZES)),
            table.numbers(row).get("Value"),
        )
        measures = tuple(SIZES[group]) if group else DESIGN_MEASURES
        measure = table.choice(row.cells["Measure"], f"a measure of {group or 'any group'}", measures)
        if not (group and measure and value is not None):
            continue
        unit = row.cells["Unit"].text if "Unit" in row.cells else ""
        wanted = "MWh" if measure == "energy" else "MW"
        if (factor := conversion(unit, wanted) if unit else 1) is None:
            table.findings.fault(
                row.cells["Unit"].place, f"{unit!r} cannot be converted", f"Give {measure} in {wanted}."
            )
            continue
        if stated := [each for each in row.cells["Value"].units if unit and not is_unstated(each)]:
            if unit_factor(table.spec.fields[3], stated[0]) != factor:
                message = f"Value is stated in {stated[0]!r} and in {unit!r}"
                table.findings.fault(row.cells["Unit"].place, message, "Keep one unit.")
            factor = 1  # the value has been converted
        name = row.cells["Id"]
        yield Size(
            group,
            _name(name.text),
            measure,
            float(value * factor),
            _name(row.area or "") or None,
            name.place,
            typed=True,
        )


def _of_plants(table: _Table) -> Iterator[Size]:
    for row in table.rows:
        technology = table.choice(
            row.cells["Technology"], "a technology", ("Solar PV", "Solar", "Wind", "Thermal")
        )
        if technology and (numbers := table.numbers(row)):
            value = max(numbers.get("Selection", 1) * numbers["Capacity"], 0)
            name = row.cells[table.spec.fields[0].name]
            yield Size(
                _GROUP_OF[squash(technology)],
                _name(name.text),
                "power",
                value,
                _name(row.area or "") or None,
                name.place,
            )


def _of_summary(table: _Table, version_1: bool = False) -> Iterator[Size]:
    """A zonal summary has the rows of the whole system, and then those of each area."""
    rows = [(*split_tag(row.id), row) for row in table.rows]
    zonal = any(area for _, area, _ in rows)
    # A technology may be named like a total, which then comes after it.
    totals = {(metric, area): row for metric, area, row in rows if row.cells["Technology"].text == "All"}
    for metric, area, row in rows:
        cell, measure = row.cells["Technology"], _STORAGE_METRICS.get(squash(metric))
        is_plant = version_1 and squash(metric) == "capacity" and squash(cell.text) not in ("solarpv", "wind")
        is_total = bool(re.fullmatch(r"(?i)all( \w+)?|total.*", cell.text))
        if not version_1 and (metric, area) in totals:
            is_total = row is totals[metric, area]
        if (measure or is_plant) and not is_total and bool(area) == zonal and (numbers := table.numbers(row)):
            group, value = "storage" if measure else "thermal", max(numbers["Optimal Value"], 0)
            yield Size(group, _name(cell.text), measure or "power", value, area, cell.place)
