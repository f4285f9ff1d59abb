"""Tables of named entries: sites, plants, technologies, scalars, formulations, areas and lines."""

import math
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np

from sdom_run.inputs.fields import LARGEST_NUMBER, MAX_SITES, Field, FileSpec, squash
from sdom_run.inputs.findings import Findings, Place, UnreadableError
from sdom_run.inputs.grid import HEADER_SEARCH_ROWS, Grid
from sdom_run.inputs.hourly import split_tag
from sdom_run.inputs.numbers import is_percentage, looks_numeric, read_numbers

_MISSING = {"", "nan", "na", "n/a", "#n/a", "<na>", "null", "none"}
_REMARK_LABELS = {"unit", "units", "description", "note", "notes", "remarks", "comment", "comments", "source"}
_CORNER_LABELS = {"", "parameter", "parameters", "scalarinputs", "field", "name"}


@dataclass
class Cell:
    text: str
    place: Place
    value: float = math.nan

    @property
    def missing(self) -> bool:
        return self.text.casefold() in _MISSING


@dataclass
class Entry:
    """Cells are checked only after overrides, which may replace them or leave the entry out."""

    id: str
    place: Place
    area: str | None = None
    cells: dict[str, Cell] = field(default_factory=dict)


@dataclass
class Entries:
    file: str
    entries: list[Entry]
    header: Place
    labels: list[str]  # every column or row name, the unknown ones too


def _known(spec: FileSpec, labels: list[str]) -> int:
    return len({found.name for label in labels if (found := spec.field(label))})


def _top(grid: Grid) -> list[list[str]]:
    return [grid.row(index) for index in range(min(len(grid.cells), HEADER_SEARCH_ROWS))]


def fit_entries(grid: Grid, spec: FileSpec) -> float:
    """How many of the file's field names stand where they belong."""
    if spec.layout == "names":
        return grid.cells.shape[1]
    if spec.layout == "rows":
        return max(_known(spec, row[:50]) for row in _top(grid))
    return max(_known_by_column(grid, spec))


def _known_by_column(grid: Grid, spec: FileSpec) -> list[int]:
    return [_known(spec, list(column)) for column in grid.cells[:HEADER_SEARCH_ROWS, :50].T]


def _names_first(grid: Grid, spec: FileSpec) -> Grid:
    """With the column of names in front, and without columns of units and remarks."""
    names = int(np.argmax(_known_by_column(grid, spec)))
    values = [
        at
        for at, column in enumerate(grid.cells.T)
        if at != names and (any(map(looks_numeric, column)) or not _REMARK_LABELS & set(map(squash, column)))
    ]
    return replace(grid, cells=grid.cells[:, [names, *values]])


def read_entries(grid: Grid, spec: FileSpec, findings: Findings) -> Entries:
    if not grid.cells.size:
        return Entries(grid.file, [], Place(grid.file), [])
    if spec.layout == "names":
        entries = [
            Entry(name, Place(grid.file, int(line)))
            for index, line in enumerate(grid.lines)
            for name in filter(None, grid.row(index))
        ]
        return Entries(grid.file, entries, Place(grid.file), [])
    table = (_by_row if spec.layout == "rows" else _by_column)(grid, spec, findings)
    if len(table.entries) > MAX_SITES:
        raise UnreadableError(Place(grid.file), f"it is past the limit of {MAX_SITES:,} sites", "Use fewer.")
    _parse_numbers(grid, spec, table, findings)
    _check_ids(spec, table, findings)
    return table


def _map_labels(spec: FileSpec, labels: list[str], places: list[Place], findings: Findings) -> dict[str, int]:
    """Field name -> position. A mistyped optional field is refused: its default would be used unseen."""
    positions: dict[str, int] = {}
    for position, label in enumerate(labels):
        if found := spec.field(label):
            if found.name in positions:
                findings.fault(places[position], f"{found.name} is repeated", "Keep one.")
            positions.setdefault(found.name, position)
    absent = {
        squash(name): each.name
        for each in spec.fields
        for name in (each.name, *each.aliases)
        if each.name not in positions
    }
    for label, place in zip(labels, places, strict=True):
        if not label or spec.field(label):
            continue
        if close := get_close_matches(squash(label), absent, n=1, cutoff=0.85):
            findings.fault(place, f"{label} is unknown", f"Did you mean {absent[close[0]]}?")
        elif spec.layout != "rows":  # site tables carry many columns that the model never used
            findings.warn(f"{place.file}, line {place.line}: {label} is unknown and is ignored.")
    return positions


def _by_row(grid: Grid, spec: FileSpec, findings: Findings) -> Entries:
    scores = [_known(spec, row) for row in _top(grid)]
    header = scores.index(max(scores))
    labels, place = grid.row(header), Place(grid.file, int(grid.lines[header]))
    positions = _map_labels(spec, labels, [Place(place.file, place.line, name) for name in labels], findings)
    id_field = spec.fields[0].name
    if id_field not in positions:
        names = ", ".join(each.name for each in spec.fields if each.required)
        raise UnreadableError(place, f"the column {id_field} is missing", f"The header needs: {names}.")

    has_numbers = any(each.kind != "text" for each in spec.fields)
    last_named = max(index for index, label in enumerate(labels) if label)
    entries = []
    for index in range(header + 1, len(grid.cells)):
        row, line = grid.row(index), int(grid.lines[index])
        if has_numbers and any(row[last_named + 1 :]):
            findings.fault(
                Place(grid.file, line, str(last_named + 2)),
                "this row has more cells than the header",
                "Delete the extra ones. Numbers with a comma in them need quotes.",
            )
        cells = {name: Cell(row[at], Place(grid.file, line, labels[at])) for name, at in positions.items()}
        area = cells["area_id"].text if id_field != "area_id" and "area_id" in cells else None
        entries.append(Entry(cells[id_field].text, cells[id_field].place, area, cells))
    return Entries(grid.file, entries, place, labels)


def _by_column(grid: Grid, spec: FileSpec, findings: Findings) -> Entries:
    """StorageData, and scalars as a table of one entry."""
    grid = _names_first(grid, spec)
    top = _top(grid)
    first = next((index for index, row in enumerate(top) if spec.field(row[0])), len(top))
    wide = [index for index in range(first) if any(top[index][1:])]
    cornered = [index for index in wide if squash(top[index][0]) in _CORNER_LABELS]
    header = (cornered or wide or [-1])[-1]
    place = Place(grid.file, int(grid.lines[max(header, 0)]))
    if spec.layout == "scalars" and header >= 0 and looks_numeric(top[header][1]):
        header = -1
    if grid.cells.shape[1] == 1 and spec.layout == "columns" and first < len(top):
        return Entries(grid.file, [], place, [])
    if grid.cells.shape[1] == 1 or (header < 0 and spec.layout == "columns"):
        remedy = f"Put names in the first column and values beside them, as in {spec.root}.csv of the sample."
        raise UnreadableError(place, "no table was found", remedy)

    names = top[header] if header >= 0 else [""] * grid.cells.shape[1]
    rows = [(int(grid.lines[index]), grid.row(index)) for index in range(header + 1, len(grid.cells))]
    labels = [row[0] for _, row in rows]
    positions = _map_labels(spec, labels, [Place(grid.file, line, "1") for line, _ in rows], findings)
    columns = [at for at in range(1, len(names)) if names[at] or any(row[at] for _, row in rows)]
    if spec.layout == "scalars":
        columns = [next((at for at, name in enumerate(names) if squash(name) == "value"), 1)]
        after = columns[0] + 1
        for line, row in rows:
            if after < len(names) and not names[after] and looks_numeric(row[after]):
                message = f"{row[0]} has two values, {row[after - 1]} and {row[after]}"
                findings.fault(Place(grid.file, line, str(after + 1)), message, "Use a decimal point.")

    entries = []
    for at in columns:
        column = names[at] or str(at + 1)
        cells = {
            name: Cell(rows[row][1][at], Place(grid.file, rows[row][0], column))
            for name, row in positions.items()
        }
        name, area = split_tag(names[at]) if spec.layout == "columns" else (spec.key, None)
        entries.append(Entry(name, Place(grid.file, place.line, column), area, cells))
    return Entries(grid.file, entries, place, labels)


def _parse_numbers(grid: Grid, spec: FileSpec, table: Entries, findings: Findings) -> None:
    numeric = [
        (each, entry.cells[each.name])
        for entry in table.entries
        for each in spec.fields
        if each.kind != "text" and each.name in entry.cells
    ]
    texts = np.array([cell.text for _, cell in numeric], dtype=object)
    # Rows keep their padding in the grid, where a fault is looked up by its stripped text.
    grid.cells = np.vectorize(str.strip, otypes=[object])(grid.cells)
    for (each, cell), value in zip(numeric, read_numbers(grid, texts, True, findings), strict=True):
        if each.kind == "flag" and cell.text.casefold() in ("true", "false"):
            value = cell.text.casefold() == "true"
        if each.kind == "share" or not is_percentage(cell.text):
            cell.value = float(value)


def _check_ids(spec: FileSpec, table: Entries, findings: Findings) -> None:
    seen: dict[tuple[str, str | None], Entry] = {}
    for entry in table.entries:
        earlier = seen.setdefault((entry.id, entry.area if spec.layout == "columns" else None), entry)
        if not entry.id:
            findings.fault(entry.place, "the id is blank", "Give it an id, or delete it.")
        elif earlier is not entry and spec.key != "formulations":
            where = f" from line {earlier.place.line}" if spec.layout == "rows" else ""
            remedy = "Give each its own id" + (", over all areas." if entry.area and where else ".")
            findings.fault(entry.place, f"the id {entry.id} is repeated{where}", remedy)


def checked_values(
    entry: Entry, spec: FileSpec, header: Place, findings: Findings
) -> dict[str, float] | None:
    """The entry's numbers by field, with defaults; None if any is at fault."""
    values: dict[str, float] = {}
    sound = True
    for each in (each for each in spec.fields if each.kind != "text"):
        cell = entry.cells.get(each.name)
        if not each.required and (cell is None or (cell.missing and spec.layout != "scalars")):
            if each.default is not None:
                values[each.name] = each.default
        elif cell is None:
            noun = {"rows": "column", "columns": "row"}.get(spec.layout, "scalar")
            remedy = f"Add it: {each.meaning[0].lower()}{each.meaning[1:]}, {_hint(each)}."
            findings.fault(header, f"the {noun} {each.name} is missing", remedy)
            sound = False
        elif problem := _problem(each, cell):
            findings.fault(cell.place, f"{each.name} {problem}", f"Enter a number, {_hint(each)}.")
            sound = False
        else:
            values[each.name] = cell.value
    for each in spec.fields:
        if each.name in values and each.at_most in values and values[each.name] > values[each.at_most]:
            message = (
                f"{each.name} of {entry.id} ({values[each.name]:g}) is above "
                f"its {each.at_most} ({values[each.at_most]:g})"
            )
            findings.fault(entry.cells[each.name].place, message, "Lower the minimum or raise the maximum.")
            sound = False
    return values if sound else None


def _hint(spec: Field) -> str:
    return spec.allowed + (f" ({spec.unit})" if spec.unit else "")


def _problem(spec: Field, cell: Cell) -> str | None:
    if not abs(cell.value) < LARGEST_NUMBER:
        return f"is {cell.text!r}, which is not a finite number" if cell.text else "is blank"
    if spec.allows(cell.value):
        return None
    return f"is {cell.value:g}, which is {'negative' if cell.value < 0 else 'out of range'}"
