"""What a study found, in a chart or two."""

import numpy as np
import pandas as pd

from sdom_run.report.calendar import years_of
from sdom_run.report.charts import INK, Chart, Scale, Section, Trace, axis, text
from sdom_run.report.hourly import heat_map
from sdom_run.results.result import Result
from sdom_run.wording import figure, quantity, size_name, size_unit

_BAR, _MARK = "#6699CC", "#994455"


def study_section(run: Result) -> Section:
    name = run.record.get("study", {}).get("name")
    if name not in _SECTIONS or name not in run.tables:
        return Section("", [])
    title, charts = _SECTIONS[name]
    return Section(title, charts(run, run.tables[name]), sentences=run.record["study"]["sentences"])


def _outages(run: Result, table: pd.DataFrame) -> list[Chart]:
    length, survived = int(run.record["study"]["figures"]["window_hours"]), table["hours_survived"].to_numpy()
    chance = 100 * np.bincount(survived, minlength=length + 1)[::-1].cumsum()[::-1] / len(table)
    trace = {"mode": "lines", "y": chance.round(2).tolist(), "line": {"color": INK, "shape": "vh"}}
    trace["hovertemplate"] = "%{y}% last %{x} hours<extra></extra>"
    layout = {"xaxis": axis("Hours from the start"), "yaxis": axis("% of the starts", range=[0, 103])}
    charts = [Chart("outages-survival", "Chance of serving all load for so long", [trace], layout)]
    if not table["unserved_mwh"].any():
        return charts
    starts, unserved = table["start_hour"].to_numpy() - 1, table["unserved_mwh"].to_numpy()
    year = next(each for each in years_of(run.record) if starts[unserved.argmax()] < each.span.stop)
    every, by_hour = int(np.diff(starts).max(initial=1)), np.full(run.record["hours"], np.nan)
    by_hour[starts] = unserved
    title, shown = "Unserved energy, by when the outage starts", by_hour[year.span]
    if every < 24 and len(shown) >= 48:
        return [*charts, heat_map("outages", title, shown, "MWh", year)]
    own, scale = (starts >= year.span.start) & (starts < year.span.stop), Scale(unserved, "MWh")
    trace = {"type": "bar", "x": [year.date(int(hour)) for hour in starts[own]], "y": scale(unserved[own])}
    trace |= {"marker": {"color": INK}, "hovertemplate": f"%{{x}}: {scale.hover()}<extra></extra>"}
    return [
        *charts,
        Chart("outages-energy", title, [trace], {"xaxis": year.axis(), "yaxis": axis(scale.unit)}),
    ]


def _rows(key: str, title: str, traces: list[Trace], x: dict[str, object], note: str) -> list[Chart]:
    layout = {"xaxis": x, "yaxis": {"type": "category", "autorange": "reversed"}, "showlegend": False}
    return [Chart(key, title, traces, layout, note, "full", 130 + 36 * len(traces[0]["y"]))]


def _ranges(run: Result, table: pd.DataFrame) -> list[Chart]:
    rows = table.dropna(subset="most")
    names = [text(size_name(*pair)) for pair in zip(rows["name"], rows["measure"], strict=True)]
    sizes = {
        key: [
            quantity(size, size_unit(measure))
            for size, measure in zip(rows[key], rows["measure"], strict=True)
        ]
        for key in ("least", "optimum", "most")
    }
    least, optimum, most = (100 * rows[key] / rows["most"].replace(0, np.inf) for key in sizes)
    spans = [f"{low} to {high}" for low, high in zip(sizes["least"], sizes["most"], strict=True)]
    bars = {"type": "bar", "orientation": "h", "y": names, "base": least.round(2).tolist(), "text": spans}
    bars |= {"x": (most - least).round(2).tolist(), "marker": {"color": _BAR}, "textposition": "outside"}
    bars |= {"hovertemplate": "%{y}: %{text}<extra></extra>", "cliponaxis": False}
    marks = {"mode": "markers", "y": names, "x": optimum.round(2).tolist(), "text": sizes["optimum"]}
    marks |= {"marker": {"color": INK, "symbol": "diamond", "size": 11}, "cliponaxis": False}
    marks |= {"hovertemplate": "The plan has %{text}<extra></extra>"}
    x = axis("% of the most", range=[0, 130], tickvals=[0, 25, 50, 75, 100])
    note = "The diamond is the plan. What has a bar that reaches 0 is a choice, and the rest is needed."
    return _rows("ranges", "The least and the most", [bars, marks], x, note)


def _break_even(run: Result, table: pd.DataFrame) -> list[Chart]:
    factors = 100 * table["capex_factor"].to_numpy(float)
    top = 1.1 * min(max([150, *factors[np.isfinite(factors)]]), 500)
    labels = [
        "at any cost" if each == np.inf else f"{figure(each)}%" if each > 0 else "not even for free"
        for each in factors
    ]
    names = [text(size_name(name, "power")) for name in table["name"]]
    bars: Trace = {"type": "bar", "orientation": "h", "y": names, "text": labels, "textposition": "outside"}
    bars |= {"x": np.nan_to_num(factors.clip(0, top)).round(2).tolist(), "cliponaxis": False}
    bars |= {"marker": {"color": [_BAR if each else _MARK for each in table["built"]]}}
    bars |= {"hovertemplate": "%{y}: %{text}<extra></extra>"}
    x = axis("% of today's capital cost", range=[0, 1.15 * top])
    note = "What reaches past the line is built today. The rest must get cheaper."
    charts = _rows("break-even", "The capital cost below which it is built", [bars], x, note)
    line = {"type": "line", "x0": 100, "x1": 100, "y0": 0, "y1": 1, "yref": "paper"}
    charts[0].layout["shapes"] = [line | {"line": {"color": INK, "dash": "dot"}}]
    return charts


_SECTIONS = {
    "outages": ("Outages", _outages),
    "ranges": ("What is really needed", _ranges),
    "break_even": ("How cheap it must be", _break_even),
}
