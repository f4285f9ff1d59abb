"""What a reader must be told of a file: its layout, its fields and their limits."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from sdom_run.tables.labels import squash

MAX_HOURS = 439_200  # fifty leap years
MAX_SITES = 10_000  # in one file
MAX_FILE_BYTES = 500_000_000
MAX_CELLS = 100_000_000  # in one file
LARGEST_NUMBER = 1e15


@dataclass(frozen=True)
class Field:
    """A column of a table, or a scalar: its name, its unit and the values that it may have."""

    name: str
    unit: str
    meaning: str
    low: float = 0.0
    high: float = math.inf
    above_low: bool = False  # the low bound itself is refused
    required: bool = True
    default: float | None = None
    kind: Literal["number", "share", "flag", "text"] = "number"  # a share may be written 95%
    at_most: str | None = None  # another field of the same entry
    aliases: tuple[str, ...] = ()
    other_unit: str = ""  # in which the same numbers may be stated
    newer: bool = False  # than the first release, so a label that is merely like it may mean something else
    limit: bool = False  # an upper limit, which may be inf
    plain: bool = False  # where it is absent, one line of the warnings says what was taken
    # Other ways to state it: a capital cost as one for a span of time, a fixed cost as a share of capital,
    # a price of fuel by the MWh, and a size in whatever unit its profile has.
    basis: Literal["", "annual", "share", "fuel", "any"] = ""
    hourly: bool = False  # a file may give it hour by hour
    study: str = ""  # the only one that uses it
    attribute: str = ""  # of the record that takes its value

    def allows(self, value: float) -> bool:
        """Whether the value is in range."""
        if self.kind == "flag":
            return value in (0, 1)
        if self.limit and value == math.inf:
            return True
        return self.low <= value <= self.high and not (self.above_low and value == self.low)

    @property
    def allowed(self) -> str:
        """The range, in words."""
        return self._range + (", or inf" if self.limit else "")

    @property
    def _range(self) -> str:
        if self.kind in ("flag", "text"):
            return "0 or 1" if self.kind == "flag" else "text"
        if self.high < math.inf:
            start = "above {:g}, up to" if self.above_low else "from {:g} to"
            return f"{start.format(self.low)} {self.high:g}"
        if self.low == -math.inf:
            return "any number"
        return f"above {self.low:g}" if self.above_low else f"{self.low:g} or more"


@dataclass(frozen=True)
class FileSpec:
    """One input file.

    Layouts: ``series`` has an hour column and one value column (one an area); ``profiles`` an hour
    column and a column an id; ``rows`` a row an entry, with its id in the first field; ``columns`` a
    column an entry; ``scalars`` a row a name; ``names`` a name a line.
    """

    key: str
    root: str
    layout: Literal["series", "profiles", "rows", "columns", "scalars", "names"]
    needed: str
    fields: tuple[Field, ...]
    other_roots: tuple[str, ...] = ()
    unique: bool = True  # whether each entry has an id of its own
    ids_of: str = ""  # of profiles: the table whose ids head the columns
    under: str = ""  # a component of formulations. At its default, the file is not used.
    scaled_by: str = ""  # of a series: the config key that multiplies it
    written: bool = False  # by a run, with columns that are not needed again

    @property
    def by_hour(self) -> bool:
        """Whether it has a row an hour."""
        return self.layout in ("series", "profiles")

    @property
    def replaces_field(self) -> bool:
        """Whether it gives a field of another table hour by hour."""
        return self.by_hour and bool(self.fields[0].attribute)

    def field(self, label: str) -> Field | None:
        """The field that a header names, in any spelling."""
        return self._by_label.get(squash(label))

    @cached_property
    def _by_label(self) -> dict[str, Field]:
        return {squash(name): field for field in self.fields for name in (field.name, *field.aliases)}
