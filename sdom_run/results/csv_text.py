"""Tables to CSV and back, with names kept as text."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from sdom_run.formulas import guard, unguard

_TEXT_COLUMNS = (
    *("Scenario", "Area", "Technology", "Label", "Plant ID", "Id", "Metric", "Unit"),
    *("area_id", "line_id", "from_area", "to_area", "folder", "case_name"),
)


def _map_text(table: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    table = table.rename(columns=change)
    for position, dtype in enumerate(table.dtypes):
        column = table.iloc[:, position]
        if not pd.api.types.is_numeric_dtype(dtype) and any(
            change(cell) is not cell for cell in column.unique()
        ):
            table.isetitem(position, column.map(change))
    return table


def to_csv(table: pd.DataFrame) -> str:
    text = _map_text(table, guard).to_csv(index=False, lineterminator="\n")
    # Without the mark, Excel on Windows garbles accents; with it, some scripts misread the first header.
    return text if text.isascii() else "\ufeff" + text


def read_csv(path: Path) -> pd.DataFrame:
    """Ids such as 001 and NA stay text."""
    table = pd.read_csv(
        path,
        encoding="utf-8-sig",
        compression=None,
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    return _map_text(table, unguard)
