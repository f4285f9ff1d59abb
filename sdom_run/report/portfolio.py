"""A run's totals: what was built, where the energy comes from, and what it costs."""

from collections import defaultdict

import numpy as np
import pandas as pd

from sdom_run.arrays import Array
from sdom_run.report.charts import (
    Chart,
    Section,
    Table,
    Trace,
    axis,
    bars,
    stacked_across,
    store_label,
    text,
)
from sdom_run.results.result import Result
from sdom_run.sdom.layout import COLOURS, flow_of
from sdom_run.wording import figure, money

# The kinds of cost in run.json -> their headings.
_KINDS = {
    **dict.fromkeys(("capex", "power_capex", "energy_capex", "line_capex"), "Capital"),
    **dict.fromkeys(("fom", "storage_fom", "line_fom"), "Fixed O&M"),
    **dict.fromkeys(("vom", "storage_vom"), "Variable O&M"),
    "fuel": "Fuel",
    **dict.fromkeys(("purchases", "sales"), "Trade"),
    **{"demand_charges": "Demand charges", "co2": "CO2", "lost_load": "Lost load"},
}


def flows(run: Result, *roles: str) -> dict[str, Array]:
    """The hourly columns that have these roles, by technology, in the order in which they are stacked."""
    table = run.generation_df
    found = {
        flow_of(column)[0]: table[column].to_numpy(float) for column in table if flow_of(column)[1] in roles
    }
    return {name: found[name] for name in (*COLOURS, *found) if name in found}


def metric(run: Result, name: str) -> dict[str, float]:
    """Rows of the summary, by technology."""
    rows = run.summary_df[run.summary_df["Metric"] == name]
    return dict(zip(rows["Technology"], rows["Optimal Value"].tolist(), strict=True))


def built_stores(run: Result) -> list[str]:
    """Whatever has a size, or charges and discharges without one."""
    charged = metric(run, "Storage energy charging")
    sizes = run.record["storage_power_mw"], run.record["storage_energy_mwh"], charged
    return [name for name in run.storage_df["Technology"].unique() if any(each.get(name) for each in sizes)]


def _in_horizon(run: Result) -> str:
    """Sets a total over the hours apart from costs that are for a year."""
    return f" in the {run.record['hours']:,} hours" if run.record.get("annualized") else ""


def mix(run: Result, palette: dict[str, str]) -> Section:
    """Capacity and energy by technology."""
    stores = {store_label(name): power for name, power in run.record["storage_power_mw"].items()}
    energy = {name: float(hourly.sum()) for name, hourly in flows(run, "generation", "imports").items()}
    charts = bars("capacity", "Capacity built", run.capacity | stores, "MW", palette)
    charts += bars("energy", f"Energy supplied{_in_horizon(run)}", energy, "MWh", palette)
    for chart in charts:
        chart.height = max(each.height for each in charts)
    note = "Storage counts at its discharge power. Nuclear, hydro and other renewables are given, not built."
    return Section("Capacity and energy", charts, note)


def costs(run: Result, palette: dict[str, str]) -> Section:
    """Cost by kind and technology."""
    amounts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for key, cost in run.costs.items():
        name, _, kind = key.rpartition("/")
        if cost:
            label = store_label(name) if kind.startswith(("power", "energy", "storage")) else name
            amounts[label][_KINDS.get(kind, kind)] += cost
    used = [kind for own in amounts.values() for kind in own]
    kinds = [kind for kind in dict.fromkeys([*_KINDS.values(), *used]) if kind in used]
    parts = {name: [own[kind] for kind in kinds] for name, own in amounts.items()}
    title, unit = ("Yearly cost", "USD a year") if run.record.get("annualized") else ("Cost", "USD")
    charts = stacked_across("costs", f"{title} by kind and technology", kinds, parts, "USD", palette)
    rows = {**parts, "All": np.sum(list(parts.values()), axis=0).tolist()} if parts else {}
    cells = [
        [name, *(money(cost).removesuffix(" USD") if cost else "" for cost in [*own, sum(own)])]
        for name, own in rows.items()
    ]
    note = "Capital is the yearly repayment. Revenue is negative."
    return Section("Cost", charts, note, Table([unit, *kinds, "All"], cells))


def storage(run: Result, palette: dict[str, str]) -> Section:
    """The power, energy, duration and cycles of storage."""
    charts: list[Chart] = []
    for key, title, name, unit in (
        ("power", "Discharge power", "Discharge power capacity", "MW"),
        ("energy", "Energy capacity", "Energy capacity", "MWh"),
        ("duration", "Duration", "Duration", "hours"),
        ("cycles", f"Full cycles{_in_horizon(run)}", "Equivalent number of cycles", "cycles"),
    ):
        figures = metric(run, name)
        values = {store_label(store): figures.get(store, 0.0) for store in built_stores(run)}
        charts += bars(f"storage-{key}", title, values, unit, palette, "small")
    return Section("Storage portfolio", charts)


def sites(run: Result, palette: dict[str, str]) -> Section:
    """On plain axes: a map's outlines would have to come from the network."""
    placed = run.installed_plants_df.dropna(subset=["Latitude", "Longitude"])
    placed = placed[(placed["Latitude"] != 0) | (placed["Longitude"] != 0)]
    built = placed[placed["Installed Capacity (MW)"] > 0]
    if built.empty:
        return Section("Sites", [])
    largest = built["Installed Capacity (MW)"].max()
    traces = [_points("Not built", placed.drop(built.index), {"size": 4, "color": "#c3c9d2"})]
    for name, rows in built.groupby("Technology", sort=False):
        sizes = 6 + 26 * np.sqrt(rows["Installed Capacity (MW)"] / largest)
        marker = {"size": sizes.round(1).tolist(), "color": palette[name], "opacity": 0.8}
        marker["symbol"] = "diamond" if name == "Wind" else "circle"
        traces.append(_points(name, rows, marker | {"line": {"color": "#555", "width": 0.5}}))
    stretch = 1 / max(np.cos(np.radians(placed["Latitude"].mean())), 0.1)
    layout = {
        "showlegend": True,
        "xaxis": axis("Longitude (degrees)", zeroline=False, constrain="domain"),
        "yaxis": axis("Latitude (degrees)", scaleanchor="x", scaleratio=float(stretch), zeroline=False),
    }
    note = f"The largest marker is {figure(largest)} MW."
    shown = [each for each in traces if each["x"]]
    return Section("Sites", [Chart("sites", "Sites chosen", shown, layout, note, "full", 520)])


def _points(name: str, rows: pd.DataFrame, marker: dict[str, object]) -> Trace:
    sizes = zip(rows["Plant ID"], rows["Installed Capacity (MW)"], strict=True)
    return {
        "mode": "markers",
        "name": name,
        "x": rows["Longitude"].tolist(),
        "y": rows["Latitude"].tolist(),
        "hovertext": [f"{text(site)}: {figure(size)} MW" for site, size in sizes],
        "hoverinfo": "text",
        "marker": marker,
    }
