"""Tables as the DataFrames that scripts for `sdom` edit, and back."""

import numpy as np
import pandas as pd

from sdom_run.inputs.fields import FILES
from sdom_run.tables.by_hour import Hourly, split_tag
from sdom_run.tables.by_name import Cell, Entries
from sdom_run.tables.sheet import Sheet, as_text, make_sheet
from sdom_run.tables.spec import FileSpec


def to_frame(key: str, table: Hourly | Entries) -> pd.DataFrame:
    spec = FILES[key]
    if isinstance(table, Hourly):
        labels = table.labels
        if spec.layout == "series":
            labels = [_tagged(spec.fields[0].name, split_tag(label)[1]) for label in labels]
        frame = pd.DataFrame(table.values, columns=labels)
        # Rows that may not be hours must not come back numbered as hours.
        counter = "Row" if table.doubtful else "*Hour" if spec.layout == "series" else "Hour"
        frame.insert(0, counter, np.arange(1, len(frame) + 1), True)
        return frame
    if spec.layout == "names":
        return pd.DataFrame({"name": [entry.id for entry in table.entries]})
    rows = [{name: _value(spec, name, cell) for name, cell in entry.cells.items()} for entry in table.entries]
    if spec.layout == "rows":
        return pd.DataFrame(rows)
    if spec.layout == "scalars":
        cells = table.entries[0].cells
        rows = [{name: value for name, value in rows[0].items() if cells[name].text.casefold() != "none"}]
        return pd.DataFrame(rows, index=["Value"]).T.rename_axis("Parameter")
    return pd.DataFrame(rows, index=[_tagged(entry.id, entry.area) for entry in table.entries]).T


def _tagged(name: str, area: str | None) -> str:
    return f"{name}@{area}@" if area else name


def _value(spec: FileSpec, name: str, cell: Cell) -> str | float:
    field = spec.field(name)
    return cell.text if field and field.kind == "text" else cell.value


def to_sheet(key: str, frame: pd.DataFrame, name: str) -> Sheet:
    """The frame as it would stand in a file, so that it meets the same checks. Line 1 is the header."""
    if FILES[key].layout in ("columns", "scalars"):
        frame = frame.rename_axis("Parameter").reset_index()
    rows = [list(map(as_text, row)) for row in frame.to_numpy(dtype=object).tolist()]
    header = [] if FILES[key].layout == "names" else [list(map(as_text, frame.columns))]
    return make_sheet(name, enumerate(header + rows, 1), None)
