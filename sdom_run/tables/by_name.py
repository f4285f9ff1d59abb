"""Tables of named entries, with a row or a column for each, and lists of names."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from sdom_run.errors import some
from sdom_run.tables.by_hour import split_tag
from sdom_run.tables.findings import Findings, Place, UnreadableError
from sdom_run.tables.labels import squash
from sdom_run.tables.money import is_currency
from sdom_run.tables.numbers import is_no_limit, is_percentage, looks_numeric, read_numbers
from sdom_run.tables.sheet import HEADER_SEARCH_ROWS, UNSAVED, Row, Sheet, too_large, unsaved_error
from sdom_run.tables.spec import LARGEST_NUMBER, MAX_SITES, Field, FileSpec
from sdom_run.tables.stated import (
    PERCENT,
    note_currency,
    refuse_doubtful_percent,
    stated_reading,
    unit_factor,
)
from sdom_run.tables.units import is_unit, is_unit_label, is_unstated, split_remark, split_unit
from sdom_run.tables.unused import name_unused

_MISSING = {"", "nan", "na", "n/a", "#n/a", "<na>", "null", "none"}
_REMARK_LABELS = {"description", "note", "notes", "remarks", "comment", "comments", "source"}
_CORNER_LABELS = {"", "parameter", "parameters", "scalarinputs", "field", "name"}
_TOTAL = re.compile(r"(grand|sub)?(totals?|sum|summe|soma|gesamt)|average|mean")
_NO_NAME = re.compile(r"(?i)[-\u2013\u2014]*|[(\[].*[)\]]|units?:?|text|string|id|name")  # in a row of units
_QUANTITY = re.compile(r"([-+$]*[\d.,]*\d(?:[eE][-+]?\d+)?)(?: +|(?=% ?[/p]))(\D.*)")
_UNSPLIT = re.compile(r'[)\]]"? *[,;\t|]')  # a name and its unit, with the rest of their line
_MONEY = Field("currency", "USD", "What all costs are in")


@dataclass
class Cell:
    """One field of an entry: its text, its place and the number that it was read as."""

    text: str
    place: Place
    value: float = math.nan
    units: tuple[str, ...] = ()  # as stated for the text; the value is in the unit of its field
    basis: str = ""  # that of its field, if the units state it so
    factor: float = 1.0  # from those units to the value

    @property
    def missing(self) -> bool:
        """Whether the cell is blank, or says that it has no value."""
        return self.text.casefold() in _MISSING


@dataclass
class Entry:
    """A named row or column. Its cells are checked only after overrides, which may replace them."""

    id: str
    place: Place
    area: str | None = None
    cells: dict[str, Cell] = field(default_factory=dict)


@dataclass
class Entries:
    """The entries of one file."""

    file: str
    entries: list[Entry]
    header: Place
    labels: list[tuple[str, Place]]  # every column or row name, the unknown ones too


def _named(spec: FileSpec, label: str) -> tuple[Field | None, str]:
    """The field that a label names, and the unit that it states."""
    if label[:1].isdigit():
        return None, ""
    for name, unit in (split_unit(label), split_remark(label)):
        if unit and (found := spec.field(name)):
            return found, unit
    return spec.field(label) or spec.field(split_unit(label)[0]), ""


def _known(spec: FileSpec, labels: list[str]) -> int:
    return len({found.name for label in labels if (found := _named(spec, label)[0])})


def _holds_units(cells: list[str]) -> bool:
    """Whether a row or a column, with its label, is one of units."""
    stated = [cell.strip() for cell in cells if not is_unstated(cell)]
    if any(looks_numeric(cell) and cell != "1" for cell in stated):
        return False
    if 2 * sum(bool(re.match(r"[\d.,]+ ?[^\d.,/-]", cell)) for cell in stated) > len(stated):
        return False  # quantities such as 100 kW
    labelled = any(squash(cell) in ("unit", "units") for cell in stated)
    return labelled or 2 * sum(map(is_unit, stated)) >= len(stated) > 0


def _top(sheet: Sheet) -> list[list[str]]:
    return [sheet.row(index) for index in range(min(len(sheet.cells), HEADER_SEARCH_ROWS))]


def fit_entries(sheet: Sheet, spec: FileSpec) -> float:
    """Score a sheet as a table of entries, by how many field names stand where they belong."""
    if spec.layout == "names":
        return sheet.cells.shape[1]
    if spec.layout == "rows":
        return max(_known(spec, row[:50]) for row in _top(sheet))
    return max(_known_by_column(sheet, spec))


def _known_by_column(sheet: Sheet, spec: FileSpec) -> list[int]:
    columns = sheet.cells[:HEADER_SEARCH_ROWS, :50].T
    return [_known(spec, [label for label in column if not _UNSPLIT.search(label)]) for column in columns]


def _names_first(sheet: Sheet, spec: FileSpec, findings: Findings) -> tuple[Sheet, list[list[str]]]:
    """The sheet with its names in front and without remarks, and its columns of units apart."""
    names = int(np.argmax(_known_by_column(sheet, spec)))
    fields = [bool(_named(spec, label)[0]) for label in sheet.cells[:, names]]
    values, units = [], []
    for at, column in enumerate(sheet.cells.T):
        if at == names:
            continue
        remark = next((cell.strip() for cell in column if squash(cell) in _REMARK_LABELS), None)
        labelled = any(map(is_unit_label, column[: int(np.argmax(fields))])) and set(column[fields]) != {"1"}
        if _holds_units(list(column[fields])) or (labelled and _holds_units(["unit", *column[fields]])):
            units.append([cell.strip() for cell in column])
        elif remark and not any(map(looks_numeric, column)):
            findings.ignore(sheet.file, [remark])
        else:
            values.append(at)
    return replace(sheet, cells=sheet.cells[:, [names, *values]]), units


def read_entries(
    sheet: Sheet,
    spec: FileSpec,
    findings: Findings,
    ids: Collection[str] = (),
    others: Collection[FileSpec] = (),
) -> Entries:
    """Read a table of entries. ``ids`` are entries however they look; ``others`` are the other files."""
    if not sheet.cells.size:
        return Entries(sheet.file, [], Place(sheet.file), [])
    if spec.layout == "names":
        rows = range(len(sheet.cells))
        entries = [Entry(name, sheet.place(index)) for index in rows for name in sheet.row(index) if name]
        return Entries(sheet.file, entries, Place(sheet.file), [])
    table = (_by_row if spec.layout == "rows" else _by_column)(sheet, spec, findings)
    if len(table.entries) > MAX_SITES:
        raise too_large(sheet.file, f"{MAX_SITES:,} sites")
    unknown = [(label, place) for label, place in table.labels if label and not _named(spec, label)[0]]
    given = {name for entry in table.entries for name in entry.cells} or {each.name for each in spec.fields}
    name_unused(spec, unknown, given, others, findings)
    _parse_numbers(sheet, spec, table, findings)
    for entry in [entry for entry in table.entries if entry.id not in ids]:
        if kind := _no_entry(entry, table.entries, spec):
            noun = "row" if spec.layout == "rows" else f"column {entry.id}"
            findings.warn(f"{sheet.file}, line {entry.place.line}: the {noun} holds {kind}, and is left out.")
            table.entries.remove(entry)
    texts = [(cell.text, cell.place) for entry in table.entries for cell in entry.cells.values()]
    for text, place in [*table.labels, *((entry.id, entry.place) for entry in table.entries), *texts]:
        if text == UNSAVED:
            raise unsaved_error(place)
    _check_ids(spec, table, findings)
    return table


def _no_entry(entry: Entry, entries: list[Entry], spec: FileSpec) -> str | None:
    """What an entry holds instead, if it is units or totals. A real one may be called Total."""
    texts = [cell.text for cell in entry.cells.values()]
    if spec.layout == "rows" and any(texts) and all(map(_NO_NAME.fullmatch, texts)):
        return "units"
    if not _TOTAL.fullmatch(squash(entry.id or next(filter(None, texts), ""))):
        return None
    usual = [each.name for each in spec.fields if each.required or each.plain or each.basis == "annual"]
    needed = [entry.cells[name] for name in usual if name in entry.cells]
    summed = [
        math.isclose(cell.value, sum(each.cells[name].value for each in entries if each is not entry))
        for name, cell in entry.cells.items()
        if cell.value > 0 and (own := spec.field(name)) and own.unit == "MW"
    ]
    is_sum = spec.unique and len(entries) > 2 and entry is entries[-1] and summed and all(summed)
    gaps = any(cell.text in ("", "-", UNSAVED) for cell in needed)
    return "totals" if is_sum or gaps or len(spec.fields) == 1 else None


def _map_labels(spec: FileSpec, labels: list[tuple[str, Place]], findings: Findings) -> dict[str, int]:
    """The position of each field among the labels."""
    positions: dict[str, int] = {}
    for position, (label, place) in enumerate(labels):
        if found := _named(spec, label)[0]:
            if not spec.field(label) and any(spec.field(other) == found for other, _ in labels):
                findings.warn(f"{place.file}: {label} is ignored, because {found.name} is given too.")
                continue
            if found.name in positions:
                findings.fault(place, f"{found.name} is repeated", "Keep one.")
            positions.setdefault(found.name, position)
    return positions


def _by_row(sheet: Sheet, spec: FileSpec, findings: Findings) -> Entries:
    scores = [_known(spec, row) for row in _top(sheet)]
    header = scores.index(max(scores))
    labels, place = sheet.row(header), sheet.place(header)
    placed = [(label, sheet.place(header, label)) for label in labels]
    positions = _map_labels(spec, placed, findings)
    id_field = spec.fields[0].name
    if id_field not in positions:
        name_unused(spec, [each for each in placed if not _named(spec, each[0])[0]], positions, (), findings)
        names = ", ".join(each.name for each in spec.fields if each.required)
        raise UnreadableError(place, f"the column {id_field} is missing", f"The header needs: {names}.")

    numeric = [positions[each.name] for each in spec.fields if each.kind != "text" and each.name in positions]
    has_numbers = bool(numeric) or any(each.kind != "text" and each.required for each in spec.fields)
    last_named = max(index for index, label in enumerate(labels) if label)
    unit_rows = [
        index
        for index in (header - 1, header + 1)
        if 0 <= index < len(sheet.cells) and _is_unit_row(sheet.row(index), numeric, positions)
    ]
    _name_rows_above(sheet, [index for index in range(header) if index not in unit_rows], findings)
    units = {
        name: (_named(spec, labels[at])[1], *(sheet.row(index)[at] for index in unit_rows))
        for name, at in positions.items()
    }
    unit_columns = [at for at, label in enumerate(labels) if is_unit_label(label) and not spec.field(label)]
    for at, label in enumerate(labels):
        if at in unit_columns and not any(map(is_unit, sheet.cells[header + 1 :, at])):
            findings.ignore(sheet.file, [label])
        elif not label and (at < last_named or not has_numbers) and any(sheet.cells[header + 1 :, at]):
            findings.ignore(sheet.file, [f"the unnamed column {at + 1}"])
    entries = []
    for index in (index for index in range(header + 1, len(sheet.cells)) if index not in unit_rows):
        row = sheet.row(index)
        if has_numbers and any(row[last_named + 1 :]):
            message = "this row has more cells than the header"
            remedy = "Delete the extra ones. Numbers with a comma in them need quotes."
            findings.fault(sheet.place(index, str(last_named + 2)), message, remedy)
        cells = {
            name: Cell(row[at], sheet.place(index, labels[at]), units=units[name])
            for name, at in positions.items()
        }
        for at in unit_columns:
            _take_unit(spec, cells, Cell(row[at], sheet.place(index, labels[at])), findings)
        area = cells["area_id"].text if id_field != "area_id" and "area_id" in cells else None
        entries.append(Entry(cells[id_field].text, cells[id_field].place, area, cells))
    return Entries(
        sheet.file, entries, place, [each for at, each in enumerate(placed) if at not in unit_columns]
    )


def _is_unit_row(row: list[str], numeric: list[int], positions: dict[str, int]) -> bool:
    """Whether a row holds units. Its ids are not asked, as one may be spelt like a unit."""
    return _holds_units([row[at] for at in numeric] if any(row[at] for at in positions.values()) else row)


def _name_rows_above(sheet: Sheet, indices: list[int], findings: Findings) -> None:
    """Warn of numbers above the header. Titles pass."""
    if lines := [sheet.lines[index] for index in indices if any(map(looks_numeric, sheet.row(index)[1:]))]:
        findings.warn(f"{sheet.file}: the numbers above the header are ignored, on line {some(lines)}.")


def _take_unit(spec: FileSpec, cells: dict[str, Cell], unit: Cell, findings: Findings) -> None:
    """Give a unit to the field that its column names. A plain ``Unit`` may only confirm a field's."""
    owner = spec.field(squash(unit.place.column or "").removesuffix("s").removesuffix("unit"))
    if owner and owner.name in cells:
        cells[owner.name].units += (unit.text,)
    elif is_unit(unit.text):
        note_currency(unit.text, unit.place, findings)
        fields = [each for each in spec.fields if each.name in cells and each.kind != "text"]
        factors = {unit_factor(each, unit.text) for each in fields} - {None}
        if factors != {1} and unit_factor(_MONEY, unit.text) != 1:
            remedy = "Put each unit in the header of its column, as in Capex (USD/kW), and delete this one."
            findings.fault(unit.place, f"it is not clear which numbers are in {unit.text!r}", remedy)


def _by_column(sheet: Sheet, spec: FileSpec, findings: Findings) -> Entries:
    """Read a table with a column an entry. Scalars are such a table, of one entry."""
    sheet, unit_columns = _names_first(sheet, spec, findings)
    top = _top(sheet)
    first = next((index for index, row in enumerate(top) if _named(spec, row[0])[0]), len(top))
    wide = [index for index in range(first) if any(top[index][1:])]
    cornered = [index for index in wide if squash(top[index][0]) in _CORNER_LABELS]
    worded = [index for index in wide if all(top[index][1:]) and not any(map(looks_numeric, top[index]))]
    header = (cornered or (worded if spec.layout == "columns" else []) or wide or [-1])[-1]
    place = sheet.place(max(header, 0))
    if spec.layout == "scalars" and header >= 0 and looks_numeric(top[header][1]):
        header = -1
    if sheet.cells.shape[1] == 1 and spec.layout == "columns" and first < len(top):
        return Entries(sheet.file, [], place, [])
    if sheet.cells.shape[1] == 1 or (header < 0 and spec.layout == "columns"):
        remedy = f"Put names in the first column and values beside them, as in {spec.root}.csv of the sample."
        raise UnreadableError(place, "no table was found", remedy)

    names = top[header] if header >= 0 else [""] * sheet.cells.shape[1]
    rows = [(int(sheet.lines[index]), sheet.row(index)) for index in range(header + 1, len(sheet.cells))]
    labels = [(row[0], Place(sheet.file, line, "1")) for line, row in rows]
    positions = _map_labels(spec, labels, findings)
    _name_rows_above(sheet, list(range(header)), findings)
    if nameless := [line for line, row in rows if not row[0] and any(row)]:
        findings.warn(f"{sheet.file}: rows without a name are ignored, on line {some(nameless)}.")
    columns = [at for at in range(1, len(names)) if names[at] or any(row[at] for _, row in rows)]
    if spec.layout == "scalars":
        columns = [_value_column(sheet.file, names, rows, columns, findings)]

    shared = split_unit(names[columns[0]])[1] if spec.layout == "scalars" else ""
    units = {
        name: (shared, _named(spec, labels[row][0])[1], *(each[header + 1 + row] for each in unit_columns))
        for name, row in positions.items()
    }
    entries = []
    for at in columns:
        column = names[at] or str(at + 1)
        cells = {
            name: Cell(rows[row][1][at], Place(sheet.file, rows[row][0], column), units=units[name])
            for name, row in positions.items()
        }
        name, area = split_tag(names[at]) if spec.layout == "columns" else (spec.key, None)
        entries.append(Entry(name, Place(sheet.file, place.line, column), area, cells))
    return Entries(sheet.file, entries, place, labels)


def _value_column(
    file: str, names: list[str], rows: list[Row], columns: list[int], findings: Findings
) -> int:
    """The column that holds the values of scalars. The others are named as unused."""
    value = next((at for at, name in enumerate(names) if squash(split_unit(name)[0]) == "value"), 1)
    for at in (at for at in columns if at != value):
        name, used = names[at] or f"column {at + 1}", names[value] or "column 2"
        if any(looks_numeric(row[at]) for _, row in rows):
            findings.warn(f"{file}: {name} is ignored; the values are those of {used}.")
        else:
            findings.ignore(file, [name])
    for line, row in rows:
        if value + 1 < len(names) and not names[value + 1] and looks_numeric(row[value + 1]):
            message = f"{row[0]} has two values, {row[value]} and {row[value + 1]}"
            findings.fault(Place(file, line, str(value + 2)), message, "Use a decimal point.")
    return value


def _parse_numbers(sheet: Sheet, spec: FileSpec, table: Entries, findings: Findings) -> None:
    numeric = [
        (each, entry.cells[each.name])
        for entry in table.entries
        for each in spec.fields
        if each.kind != "text" and each.name in entry.cells
    ]
    bare = {}
    for each, cell in numeric:
        if (quantity := _QUANTITY.fullmatch(cell.text)) and quantity[2] != "%" and is_unit(quantity[2]):
            bare[cell.text] = quantity[1]
            cell.text, unit = quantity.groups()
            if is_currency(unit) and each.unit.startswith("USD/"):  # 5 € says as little as $5
                note_currency(unit, cell.place, findings)
            else:
                cell.units += (unit,)
        elif each.basis == "share" and is_percentage(cell.text):
            cell.units += ("%",)
    texts = np.array([cell.text for _, cell in numeric], dtype=object)
    # An error is looked up in the sheet by the text that is read.
    as_read = np.vectorize(lambda text: bare.get(text.strip(), text.strip()), otypes=[object])
    sheet.cells = as_read(sheet.cells)
    for (each, cell), value in zip(numeric, read_numbers(sheet, texts, True, findings), strict=True):
        if each.kind == "flag" and cell.text.casefold() in ("true", "false"):
            value = cell.text.casefold() == "true"
        if each.limit and is_no_limit(cell.text):
            value = math.inf
        if "share" in (each.kind, each.basis) or not is_percentage(cell.text):
            cell.value = float(value)
        if any(cell.units):
            _convert(each, cell, findings)


def _convert(spec: Field, cell: Cell, findings: Findings) -> None:
    # A unit that does not fit is no error where it has no number.
    told = Findings(currencies=findings.currencies) if cell.missing else findings
    factor, cell.basis = stated_reading(spec, spec.name, cell.units, cell.place, told)
    cell.factor = float(factor)
    if factor == 1 or is_percentage(cell.text):
        return
    if factor == PERCENT and spec.kind == "share":
        refuse_doubtful_percent(spec.name, cell.value, cell.place, findings)
        if cell.value == 1:
            findings.warn(f"{cell.place.file}, line {cell.place.line}: {spec.name} is read as 1%, not 100%.")
    cell.value = float(f"{cell.value * factor:.15g}")


def _check_ids(spec: FileSpec, table: Entries, findings: Findings) -> None:
    seen: dict[tuple[str, str | None], Entry] = {}
    for entry in table.entries:
        earlier = seen.setdefault((entry.id, entry.area if spec.layout == "columns" else None), entry)
        if not entry.id:
            findings.fault(entry.place, "the id is blank", "Give it an id, or delete it.")
        elif earlier is not entry and spec.unique:
            where = f" from line {earlier.place.line}" if spec.layout == "rows" else ""
            remedy = "Give each its own id" + (", over all areas." if entry.area and where else ".")
            findings.fault(entry.place, f"the id {entry.id} is repeated{where}", remedy)


def checked_values(
    entry: Entry, spec: FileSpec, header: Place, findings: Findings
) -> dict[str, float] | None:
    """The entry's numbers by field, with defaults; None if any has an error."""
    values: dict[str, float] = {}
    sound = True
    for each in (each for each in spec.fields if each.kind != "text"):
        cell = entry.cells.get(each.name)
        # A spreadsheet's #N/A is a failed look-up, and no wish for the default.
        blank = cell is None or (cell.missing and cell.text[:1] != "#" and spec.layout != "scalars")
        if blank and not each.required:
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
            low, high = values[each.name], values[each.at_most]
            message = f"{each.name} of {entry.id} ({low:g}) is above its {each.at_most} ({high:g})"
            findings.fault(entry.cells[each.name].place, message, "Lower the minimum or raise the maximum.")
            sound = False
    return values if sound else None


def _hint(spec: Field) -> str:
    return spec.allowed + (f" ({spec.unit})" if spec.unit else "")


def _problem(spec: Field, cell: Cell) -> str | None:
    if not abs(cell.value) < LARGEST_NUMBER and not (spec.limit and cell.value == math.inf):
        return f"is {cell.text!r}, which is not a finite number" if cell.text else "is blank"
    if spec.allows(cell.value):
        return None
    return f"is {cell.value:g}, which is {'negative' if cell.value < 0 else 'out of range'}"
