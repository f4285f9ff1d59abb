"""Tables with a row an hour: series, and profiles with a column an id."""

import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from sdom_run.inputs.case import Array
from sdom_run.inputs.fields import LARGEST_NUMBER, MAX_HOURS, FileSpec, is_hour_label
from sdom_run.inputs.findings import MOST_FAULTS_A_FILE, Findings, Place, UnreadableError
from sdom_run.inputs.grid import HEADER_SEARCH_ROWS, Cells, Grid
from sdom_run.inputs.hours import counts_up, is_stamp, order_rows
from sdom_run.inputs.numbers import looks_numeric, read_numbers


@dataclass
class Hourly:
    file: str
    labels: list[str]
    values: Array  # hours x labels, in the order of the hours
    lines: NDArray[np.int_]
    header_line: int | None
    start: datetime | None = None

    def header(self, label: str | None = None) -> Place:
        return Place(self.file, self.header_line, label)

    def cell(self, hour: int, column: int) -> Place:
        return Place(self.file, int(self.lines[hour]), self.labels[column])


def split_tag(label: str) -> tuple[str, str | None]:
    """``Load@A1@`` is the load of area ``A1``."""
    match = re.fullmatch(r"(.*?)\s*@\s*([^@]+?)\s*@", label)
    return (match[1], match[2]) if match else (label, None)


def _is_data(cell: str) -> bool:
    return looks_numeric(cell) or is_stamp(cell)


def _find_header(grid: Grid, spec: FileSpec) -> int:
    """The index of the header row; -1 where the numbers start on the first."""
    top = [grid.row(index) for index in range(min(len(grid.cells), HEADER_SEARCH_ROWS))]
    first_data = next((index for index, row in enumerate(top) if _is_data(row[0])), len(top))
    for index in reversed(range(first_data)):
        names = [split_tag(cell)[0] for cell in top[index]]
        if any(is_hour_label(name) or (spec.layout == "series" and spec.field(name)) for name in names):
            return index
    if spec.layout == "profiles" and (
        first_data == 0 or sum(map(bool, top[first_data - 1])) < len(top[0]) - 1
    ):
        return min(first_data, len(top) - 1)  # numeric ids and no hour column
    return first_data - 1


def fit_hourly(grid: Grid, spec: FileSpec) -> float:
    """The share of cells that are numbers, with a point more for hours beside values under a header."""
    header = _find_header(grid, spec)
    body = grid.cells[header + 1 : header + 1 + HEADER_SEARCH_ROWS, :20]
    if not body.size:
        return 0
    numeric = sum(_is_data(cell) for cell in body.flat) / body.size
    if body.shape[1] == 1:
        return numeric
    labels = grid.row(header) if header >= 0 else []
    if sum(map(bool, labels)) > 1 or (labels and not labels[0]):
        return numeric + 1
    # "70,5" is one number with a decimal comma, unless the first column counts the hours.
    hours = [cell.strip() for cell in grid.cells[header + 1 :, 0]]
    named_alone = bool(labels) and spec.field(labels[0]) is not None
    return numeric + 1 if not named_alone and counts_up(hours) and {"0", "1"} & set(hours) else numeric / 2


def read_hourly(grid: Grid, spec: FileSpec, load_file: str, findings: Findings) -> Hourly | None:
    """None for a table without rows."""
    if not grid.cells.size:
        return None
    header = _find_header(grid, spec)
    body, lines = grid.cells[header + 1 :], grid.lines[header + 1 :]
    labels = grid.row(header) if header >= 0 else [""] * body.shape[1]
    header_line = int(grid.lines[header]) if header >= 0 else None
    if not len(body):
        if header > 0 and not any(is_hour_label(label) or spec.field(label) for label in labels):
            remedy = f"Give it an hour column and a column of numbers, as in {spec.root}.csv of the sample."
            raise UnreadableError(Place(grid.file, int(grid.lines[0])), "no numbers were found", remedy)
        return None
    if len(body) > MAX_HOURS:
        raise UnreadableError(Place(grid.file), f"it is past the limit of {MAX_HOURS:,} hours", "Use fewer.")

    hour_column = _find_hour_column(labels, body, spec)
    columns = _value_columns(grid, spec, header, labels, hour_column, findings)
    order, start = np.arange(len(body)), None
    if hour_column is not None:
        place = Place(grid.file, None, labels[hour_column] or str(hour_column + 1))
        texts = [cell.strip() for cell in body[:, hour_column]]
        order, start = order_rows(texts, lines, place, load_file, findings)
    elif len(gaps := np.flatnonzero(np.diff(lines) > 1)) and len(gaps) < len(lines) - 1:
        place = Place(grid.file, int(lines[gaps[0]]) + 1, labels[columns[0]] or "1")
        remedy = "Fill it in or delete it: without an hour column, it could be a missing hour."
        findings.fault(place, "this row is blank", remedy)

    if grid.numbers is None:
        values = read_numbers(grid, body[:, columns], spec.fields[0].kind == "share", findings)
    else:
        values = grid.numbers[:, columns]
    names = [labels[column] or spec.fields[0].name for column in columns]
    invalid = ~(np.abs(values) < LARGEST_NUMBER)
    for row, column in np.argwhere(invalid)[: 40 * MOST_FAULTS_A_FILE]:
        text = body[row, columns[column]].strip()
        problem = f"{text!r} is not a finite number" if text else "the cell is blank"
        findings.fault(Place(grid.file, int(lines[row]), names[column]), problem, "Enter a number.")
    values[invalid] = np.nan
    return Hourly(grid.file, names, values[order], lines[order], header_line, start)


def _find_hour_column(labels: list[str], body: Cells, spec: FileSpec) -> int | None:
    named = [index for index, label in enumerate(labels) if is_hour_label(label)]
    if spec.layout == "profiles":  # further right, such a name is a site's
        named = [index for index in named if index == 0 or (index == 1 and not labels[0])]
    if named:
        # Beside a date, an "Hour" column may hold the hour of the day.
        distinct = [len(set(body[:, index])) for index in named]
        return named[distinct.index(max(distinct))]
    if len(labels) == 1 or spec.field(split_tag(labels[0])[0]):
        return None
    if spec.layout == "series" or not labels[0]:
        return 0
    first = [cell.strip() for cell in body[:, 0]]
    return 0 if len(first) > 2 and counts_up(first) else None


def _value_columns(
    grid: Grid, spec: FileSpec, header: int, labels: list[str], hour_column: int | None, findings: Findings
) -> list[int]:
    field, body = spec.fields[0], grid.cells[header + 1 :]
    place = Place(grid.file, int(grid.lines[max(header, 0)]))
    rest = list(range(len(labels))) if hour_column is None else list(range(hour_column + 1, len(labels)))
    rest = [index for index in rest if labels[index] or any(cell.strip() for cell in body[:, index])]
    if spec.layout == "series":
        named = [index for index, label in enumerate(labels) if spec.field(split_tag(label)[0])]
        if not named and len(rest) == 1 and not labels[rest[0]]:
            return rest
    else:
        named = [index for index in rest if labels[index]]

    for index in (index for index in rest if not labels[index]):
        row = next(row for row, cell in enumerate(body[:, index]) if cell.strip())
        raise UnreadableError(
            Place(grid.file, int(grid.lines[header + 1 + row]), str(index + 1)),
            f"{body[row, index].strip()!r} stands in a column whose header is blank",
            "Name the column or delete it. Numbers with a comma in them need quotes.",
        )
    if spec.layout == "series":
        if not named and len(rest) == 1:
            findings.warn(f"{grid.file} has no column {field.name}; using its only one, {labels[rest[0]]}.")
            named = rest
        elif not named:
            remedy = f"Add a column {field.name}, in {field.unit}."
            raise UnreadableError(place, f"the column {field.name} is missing", remedy)
        elif unused := [labels[index] for index in rest if index not in named and "@" in labels[index]]:
            remedy = f"Write it as {field.name}@AREA@."
            findings.fault(Place(place.file, place.line, unused[0]), "this header cannot be read", remedy)

    seen: set[str] = set()
    for label in (labels[index] for index in named):
        identity = label if spec.layout == "profiles" else split_tag(label)[1] or ""
        if identity in seen:
            findings.fault(Place(place.file, place.line, label), "this column is repeated", "Keep one.")
        seen.add(identity)
    return named
