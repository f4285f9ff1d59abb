"""A file becomes rows of cells, whatever its encoding, separator or format."""

import codecs
import csv
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sdom_run.tables.findings import Findings, Place, UnreadableError
from sdom_run.tables.labels import is_hour_label, time_part
from sdom_run.tables.shown import UnitFactor
from sdom_run.tables.spec import LARGEST_NUMBER, MAX_CELLS, MAX_FILE_BYTES, MAX_HOURS, MAX_SITES

HEADER_SEARCH_ROWS = 40
UNSAVED = "#UNSAVED!"  # stands for a formula that has no saved value
_SMALL_BYTES = 10_000_000  # harmless in memory, whatever it holds
_SEPARATORS = (",", ";", "\t", "|")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
Cells = np.ndarray  # of str objects
Row = tuple[int, list[str]]  # line number, cells


@dataclass
class Sheet:
    """A rectangle of text cells without blank rows or columns."""

    file: str
    cells: Cells
    lines: NDArray[np.int_]
    separator: str | None  # None: cells that came typed, so their numbers have decimal points
    # A wide, plain file skips the text stage: ``cells`` is then only its header and first column.
    numbers: NDArray[np.float64] | None = None
    unused: list[str] = field(default_factory=list)  # the other sheets of its workbook
    remarks: list[str] = field(default_factory=list)

    def report(self, findings: Findings) -> None:
        """Say what was noticed in the file, and refuse one that holds nothing."""
        if not self.cells.size:
            raise UnreadableError(Place(self.file), "the file is empty", "Restore it, or delete it.")
        findings.ignore(self.file, self.unused)
        for remark in self.remarks:
            findings.warn(f"{self.file}: {remark}.")

    def row(self, index: int) -> list[str]:
        """The cells of a row, without the spaces around them."""
        return [cell.strip() for cell in self.cells[index]]

    def place(self, index: int, column: str | None = None) -> Place:
        """The place of a row, or of a cell in it."""
        return Place(self.file, int(self.lines[index]), column)


def unsaved_error(place: Place) -> UnreadableError:
    """The refusal of a formula that was never calculated."""
    remedy = "Open the workbook in Excel and save it."
    return UnreadableError(place, "this formula has no saved value", remedy)


def make_sheet(file: str, rows: Iterable[Row], separator: str | None) -> Sheet:
    """Make a sheet of numbered rows, without the blank rows and columns."""
    kept: list[Row] = []
    width = 0
    for line, cells in rows:
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            kept.append((line, cells))
            if len(cells) > width or len(kept) % 256 == 0:
                width = max(width, len(cells))
                _check_limits(file, len(kept), width)
    padded = [cells + [""] * (width - len(cells)) if len(cells) < width else cells for _, cells in kept]
    table = np.array(padded, dtype=object).reshape(len(kept), width)
    filled = [any(cell.strip() for cell in column) for column in table.T]
    lines = np.array([line for line, _ in kept], dtype=int)
    return Sheet(file, table if all(filled) else table[:, filled], lines, separator)


def read_sheet(
    path: Path, fit: Callable[[Sheet], float], wide: bool = False, unit_factor: UnitFactor | None = None
) -> Sheet:
    """Read a text file or a workbook. The best score by ``fit`` picks the separator or the sheet."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise too_large(path.name, f"{MAX_FILE_BYTES // 10**6} MB")
        with path.open("rb") as stream:
            start = stream.read(4096)
        if start.startswith(b"PK\x03\x04"):
            from sdom_run.tables.workbook import read_workbook  # openpyxl is slow to import

            return read_workbook(path, fit, unit_factor)
        _refuse_oversized_text(path)
        text = _decode(path.name, path.read_bytes()).rstrip("\x1a")
        lines = (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text).split("\n")
    except OSError as error:
        remedy = "Close it in other programs, and check its permissions."
        raise UnreadableError(Place(path.name), f"it cannot be read ({error.strerror})", remedy) from None

    if wide and (plain := _read_plain(path.name, lines)):
        return plain
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        separator = _find_separator(path.name, lines, fit)
    return make_sheet(path.name, _split(path.name, lines, separator), separator)


def _read_plain(file: str, lines: list[str]) -> Sheet | None:
    """An hour header over nothing but finite numbers and commas; None for anything else."""
    header, body = lines[0].split(","), lines[1 : -1 if lines[-1] == "" else None]
    if len(header) < 2 or '"' in lines[0] or not all(map(str.strip, header)) or not body or not all(body):
        return None
    if not is_hour_label(header[0]) or any(is_hour_label(each) or time_part(each) for each in header[1:]):
        return None
    _check_limits(file, len(body), len(header))
    try:
        numbers = np.loadtxt(body, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    if numbers.shape != (len(body), len(header)) or not (np.abs(numbers) < LARGEST_NUMBER).all():
        return None
    cells = np.full((len(body) + 1, len(header)), "", dtype=object)
    cells[0], cells[1:, 0] = header, [line[: line.find(",")] for line in body]
    return Sheet(file, cells, np.arange(1, len(cells) + 1), ",", numbers)


def _find_separator(file: str, lines: list[str], fit: Callable[[Sheet], float]) -> str:
    """The best fit; the empty string, for a single column, wins a tie."""
    top = list(islice((line for line in lines if line.strip()), 5 * HEADER_SEARCH_ROWS))
    refusals: list[UnreadableError] = []

    def score(separator: str) -> float:
        try:
            sheet = make_sheet(file, _split(file, top, separator, strict=False), separator)
        except UnreadableError as error:
            refusals.append(error)
            return -1
        return fit(sheet) if sheet.cells.size else 0

    scores = {mark: score(mark) for mark in ("", *_SEPARATORS) if any(mark in line for line in top)}
    if refusals and max(scores.values()) <= 0:
        raise refusals[-1]
    return max(scores, key=scores.__getitem__, default="")


def _split(file: str, lines: list[str], separator: str, strict: bool = True) -> Iterable[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator or "\x1f", skipinitialspace=True)
    first_line = 1
    try:
        for cells in reader:
            # An open quote swallows the rows below it, which must not vanish without a word.
            swallowed = reader.line_num > first_line and any(
                cell.count("\n") and cell.count(separator or "\n") >= max(len(cells) - 1, 1) for cell in cells
            )
            if strict and swallowed and "".join(lines[first_line - 1 : reader.line_num]).count('"') % 2:
                raise csv.Error("a quote is never closed")
            yield first_line, cells
            first_line = reader.line_num + 1
    except csv.Error as error:
        remedy = "Look for a stray quote, or save the table again as CSV."
        raise UnreadableError(Place(file, first_line), f"this is not valid CSV ({error})", remedy) from None


def _decode(file: str, raw: bytes) -> str:
    encodings = [name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)][:1]
    if not encodings and raw[:200].count(0) > len(raw[:200]) // 3:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = raw.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    message = "this is not text in UTF-8, UTF-16 or Windows-1252"
    raise UnreadableError(Place(file), message, "Save it as CSV UTF-8.")


def _refuse_oversized_text(path: Path) -> None:
    """Count lines and separators in a stream, before the file is held in memory."""
    if path.stat().st_size < _SMALL_BYTES:
        return
    lines = rows = cells = 0
    with path.open(encoding="latin-1") as stream:
        while block := stream.readlines(1 << 20):
            marks = max(map("".join(block).count, _SEPARATORS))
            lines, cells = lines + len(block), cells + marks
            rows += sum(1 for line in block if line.strip(' \n\0,;\t|"'))
            _check_limits(path.name, 1, marks // len(block) // 2)  # decimal commas double the count
            _check_limits(path.name, max(rows, lines // 5), 1)  # blank lines are no hours, but take memory
            if cells > MAX_CELLS:
                raise too_large(path.name, f"{MAX_CELLS:,} cells")


def _check_limits(file: str, rows: int, columns: int) -> None:
    if rows > MAX_HOURS + HEADER_SEARCH_ROWS:
        raise too_large(file, f"{MAX_HOURS:,} hours")
    if columns > MAX_SITES + 1:
        raise too_large(file, f"{MAX_SITES:,} sites")
    if rows * columns > MAX_CELLS:
        raise too_large(file, f"{MAX_CELLS:,} cells")


def too_large(file: str, limit: str) -> UnreadableError:
    """The refusal of a file that is past a limit."""
    return UnreadableError(Place(file), f"it is past the limit of {limit}", "Use fewer hours or sites.")
