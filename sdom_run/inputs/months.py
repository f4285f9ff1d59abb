"""The calendar months of a horizon."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sdom_run.inputs.case import HOURS_IN_YEAR
from sdom_run.inputs.source import Source


def calendar_months(
    source: Source, keys: list[str], year_hours: Sequence[int], hours: int
) -> tuple[tuple[slice, float], ...]:
    """The hours of each month that the horizon touches, and the share of that month that they are.

    They follow the first of these inputs that has dates. Without dates, each year starts on 1 January.
    """
    months, first = [], 0
    for each, length in zip(source.by_year or [source], year_hours if source.years else [hours], strict=True):
        lines = (table.timeline for key in keys if (table := each.hourly(key)))
        if dated := next((line for line in lines if line and line.calendar), None):
            stamps = dated.minutes[:length].astype(np.int64).astype("M8[m]")
        else:
            leap = (length if source.years else year_hours[0]) == HOURS_IN_YEAR + 24
            passed = np.arange(length) % (HOURS_IN_YEAR + 24 * leap)
            stamps = np.datetime64("2000" if leap else "2001", "h") + passed.astype("m8[h]")
        month = stamps.astype("M8[M]")[: hours - first]
        edges = [0, *(np.flatnonzero(month[1:] != month[:-1]) + 1).tolist(), len(month)]
        for start, end in pairwise(edges):
            whole = int(
                (
                    (month[start] + np.timedelta64(1, "M")).astype("M8[h]") - month[start].astype("M8[h]")
                ).astype(int)
            )
            # 29 February may be left out, and a change of the clock takes an hour.
            share = 1.0 if end - start >= whole - (25 if whole == 29 * 24 else 1) else (end - start) / whole
            months.append((slice(first + start, first + end), share))
        first += length
    return tuple(months)
