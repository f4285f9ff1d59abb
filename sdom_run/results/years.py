"""A run of several years, year by year."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sdom_run.arrays import Array
from sdom_run.model.system import System
from sdom_run.results.outcome import Outcome
from sdom_run.solve.solve import Solution

_SETS_SIZES = 1.5  # times an even share of what the sizes earn


def by_year(system: System, outcome: Outcome, solution: Solution) -> tuple[pd.DataFrame, dict[str, Any]]:
    """years.csv, and what run.json says of the years."""
    assert solution.plan
    case, program, plan = system.case, solution.compiled.program, solution.plan
    spans, rows = case.year_spans(), []
    starts = [span.start for span in spans]

    def yearly(hours: Any, amounts: Array) -> Any:
        return np.bincount(
            np.searchsorted(starts, hours[hours >= 0], "right") - 1, amounts[hours >= 0], len(spans)
        )

    sizes = np.array(
        [solution.compiled.reader.columns(build.variable) for _, build in system.builds], dtype=int
    )
    row_hour, hour = program.row_hours()[1], program.hour.copy()
    bills = np.setdiff1d(np.flatnonzero(hour < 0), sizes)  # these belong to the hours of their rows
    if len(bills):
        entries = program.matrix[:, bills].tocoo()
        hour[bills[entries.col]] = row_hour[entries.row]
    costs = yearly(hour, program.cost * plan.x) / case.operating_weight
    for year, span, cost in zip(case.years, spans, costs, strict=False):
        own = _part(outcome, span)
        row = {
            "year": year,
            "hours": span.stop - span.start,
            "operating_cost": cost,
            "clean_share": own.clean_share,
        }
        row |= {"curtailment_mwh": own.total("curtailment"), "unserved_mwh": own.total("unserved")}
        for name in own.energy("stored"):
            row[f"lowest_charge_mwh.{name}"] = np.sum(
                [area.hourly("stored", name) for area in own.areas], axis=0
            ).min()
        rows.append(row)
    table, figures = pd.DataFrame(rows), {}
    if plan.y is not None and not case.sizes_are_fixed:
        # At the optimum, what the sizes earn in the hours pays for them.
        earned = yearly(row_hour, plan.y * (program.matrix[:, sizes] @ plan.x[sizes]))
        if earned.sum() > 0:
            table["sizing_share"] = share = np.round(earned / earned.sum(), 6) + 0.0
            setting = share >= min(_SETS_SIZES / len(share), share.max())
            figures["sizing_years"] = (
                table[setting].sort_values("sizing_share", ascending=False)["year"].tolist()
            )
    return table, figures


def _part(outcome: Outcome, span: slice) -> Outcome:
    areas = [
        replace(
            area, hours=span.stop - span.start, flows=[(flow, hourly[span]) for flow, hourly in area.flows]
        )
        for area in outcome.areas
    ]
    return replace(outcome, areas=areas)
