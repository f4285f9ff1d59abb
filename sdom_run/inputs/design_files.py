"""Reads the capacities in design.csv."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sdom_run import parts
from sdom_run.errors import nearest, some
from sdom_run.formulas import unguard
from sdom_run.inputs.catalog import AREA, texts
from sdom_run.tables.by_name import Cell, Entry, checked_values, fit_entries, read_entries
from sdom_run.tables.findings import Findings, Place, UnreadableError
from sdom_run.tables.labels import squash
from sdom_run.tables.sheet import read_sheet
from sdom_run.tables.spec import Field, FileSpec
from sdom_run.tables.stated import unit_factor
from sdom_run.tables.units import conversion, is_unstated

UNIT, _VALUE = (
    Field("Unit", "", "", kind="text", required=False),
    Field("Value", "MW", "Size", other_unit="MWh"),
)
DESIGN = FileSpec(
    "design", "design", "rows", "", (*texts(Group="", Id="", Measure=""), _VALUE, UNIT, AREA), unique=False
)


@dataclass(frozen=True)
class Size:
    """One capacity of a design, as its file names it."""

    group: str
    id: str
    measure: str
    value: float
    area: str | None
    place: Place
    typed: bool = False  # in design.csv, where even a size of 0 must name something


class DesignTable:
    """The rows of one file of a design."""

    def __init__(self, spec: FileSpec, path: Path, findings: Findings) -> None:
        self.spec, self.findings = spec, findings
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
        """The numbers of a row; empty if any is wrong."""
        return checked_values(row, self.spec, self.header, self.findings) or {}

    def choice(self, cell: Cell, noun: str, known: tuple[str, ...]) -> str | None:
        """The known name that the cell spells."""
        found = next((name for name in known if squash(name) == squash(cell.text)), None)
        if found is None:
            self.findings.fault(cell.place, f"{cell.text!r} is not {noun}", nearest(cell.text, known))
        return found


def read_design(table: DesignTable) -> Iterator[Size]:
    """The capacities of a design.csv, in MW and MWh."""
    groups = {key: tuple(each.sizes) for key, each in parts.tables().items() if each.sizes}
    for row in table.rows:
        group, value = (
            table.choice(row.cells["Group"], "a group", tuple(groups)),
            table.numbers(row).get("Value"),
        )
        measures = groups[group] if group else tuple(dict.fromkeys(sum(groups.values(), ())))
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
            if unit_factor(_VALUE, stated[0]) != factor:
                message = f"Value is stated in {stated[0]!r} and in {unit!r}"
                table.findings.fault(row.cells["Unit"].place, message, "Keep one unit.")
            factor = 1  # the value has been converted
        name, area = row.cells["Id"], unguard(row.area or "") or None
        yield Size(group, unguard(name.text), measure, float(value * factor), area, name.place, typed=True)
