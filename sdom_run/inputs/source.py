"""Hands out the tables of a case, each read once and only if it is needed."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sdom_run.inputs.entries import Entries, fit_entries, read_entries
from sdom_run.inputs.fields import FILES
from sdom_run.inputs.findings import Findings, Place, UnreadableError
from sdom_run.inputs.folder import Folder, sha256
from sdom_run.inputs.grid import Grid, read_grid
from sdom_run.inputs.hourly import Hourly, fit_hourly, read_hourly

ProfileCache = dict[str, tuple[str, Hourly]]  # input -> the name and hash of its file, and its table


class Source(ABC):
    def __init__(self) -> None:
        self.findings = Findings()
        self.broken: set[str] = set()  # inputs that exist but could not be read
        self.tables: dict[str, Hourly | Entries | None] = {}

    @abstractmethod
    def has(self, key: str) -> bool: ...

    @abstractmethod
    def _grid(self, key: str, fit: Callable[[Grid], float]) -> Grid | None: ...

    def hourly(self, key: str) -> Hourly | None:
        table = self._table(key)
        return table if isinstance(table, Hourly) else None

    def entries(self, key: str) -> Entries | None:
        table = self._table(key)
        return table if isinstance(table, Entries) and table.entries else None

    def require(self, key: str, remedy: str) -> None:
        if not (self.hourly(key) or self.entries(key) or key in self.broken):
            problem = "the file has no rows" if self.has(key) else "the file is missing"
            self.findings.fault(Place(f"{FILES[key].root}.csv"), problem, remedy)

    def note_absent(self, key: str, what: str) -> None:
        if key not in self.broken:
            reason = "has no rows" if self.has(key) else "is absent"
            self.findings.warn(f"{FILES[key].root}.csv {reason}, so the case has no {what}.")

    def _table(self, key: str) -> Hourly | Entries | None:
        if key not in self.tables:
            self.tables[key] = None
            try:
                self.tables[key] = self._read(key)
            except UnreadableError as error:
                self.broken.add(key)
                self.findings.fault(error.place, error.message, error.remedy)
        return self.tables[key]

    def _read(self, key: str) -> Hourly | Entries | None:
        spec = FILES[key]
        by_hour = spec.layout in ("series", "profiles")
        grid = self._grid(key, partial(fit_hourly if by_hour else fit_entries, spec=spec))
        if grid is None:
            return None
        if not by_hour:
            return read_entries(grid, spec, self.findings)
        load = self.hourly("load")
        return read_hourly(grid, spec, load.file if load else grid.file, self.findings)


class FolderSource(Source):
    """``cache`` keeps the last profiles that were read without a remark, for the next job of a sweep."""

    def __init__(self, path: Path, year: int | None = None, cache: ProfileCache | None = None) -> None:
        super().__init__()
        self.folder = Folder(path, year, self.findings)
        self._cache = cache

    def _read(self, key: str) -> Hourly | Entries | None:
        if self._cache is None or FILES[key].layout != "profiles" or not (path := self.folder.choose(key)):
            return super()._read(key)
        try:
            identity = path.name + sha256(path)
        except OSError:
            return super()._read(key)
        if key in self._cache and self._cache[key][0] == identity:
            return self._cache[key][1]
        warnings, table = len(self.findings.warnings), super()._read(key)
        if isinstance(table, Hourly) and not self.findings.faults and len(self.findings.warnings) == warnings:
            self._cache[key] = identity, table
        return table

    def has(self, key: str) -> bool:
        return self.folder.has(key)

    def _grid(self, key: str, fit: Callable[[Grid], float]) -> Grid | None:
        path = self.folder.choose(key)
        return read_grid(path, fit, wide=FILES[key].layout == "profiles") if path else None


class GridSource(Source):
    """Tables that are already in memory."""

    def __init__(self, grids: dict[str, Grid]) -> None:
        super().__init__()
        self._grids = grids

    def has(self, key: str) -> bool:
        return key in self._grids

    def _grid(self, key: str, fit: Callable[[Grid], float]) -> Grid | None:
        return self._grids.get(key)
