"""Tables and overrides become a Case, or one error that lists every fault."""

from typing import Any

import numpy as np

from sdom_run.config.schema import Config
from sdom_run.errors import InfeasibleError, nearest
from sdom_run.inputs.assets import Assets
from sdom_run.inputs.case import HOURS_IN_YEAR, Area, Case
from sdom_run.inputs.choices import read_formulations, read_scalars
from sdom_run.inputs.design import load_design, with_design
from sdom_run.inputs.fields import BUDGET_HOURS, TARIFFS
from sdom_run.inputs.horizon import find_horizon
from sdom_run.inputs.lines import read_lines
from sdom_run.inputs.months import calendar_months
from sdom_run.inputs.series import Series
from sdom_run.inputs.source import Source
from sdom_run.inputs.study import check_study
from sdom_run.inputs.zones import Zones
from sdom_run.tables.findings import Place

_BUDGET_TOLERANCE = 1e-9


def read_case(source: Source, config: Config, *, open_horizon: bool = False) -> Case:
    """Warnings are left in ``source.findings``.

    With ``open_horizon`` the tables may differ in length, and the case covers the shortest.
    """
    findings, source.resample = source.findings, config.data.resample
    source.require("load", "Add it, with the columns *Hour and Load.")
    formulations = read_formulations(source, config)
    scalars = read_scalars(source, config)
    zones = Zones(source)
    for name in config.areas:
        if name not in zones.ids and source.hourly("load"):
            findings.fault(Place(f"areas.{name}"), f"there is no area {name!r}", nearest(name, zones.ids))

    transport = formulations["network"] == "transport" and len(zones.ids) > 1
    keys = [key for key in _hourly_inputs(source, formulations, transport) if source.hourly(key)]
    joined = source.settle(keys) if "load" in keys else ()
    keys = [key for key in keys if source.hourly(key)]
    hours = find_horizon(source, keys, config, formulations["hydro"], open_horizon) if "load" in keys else 1
    if joined and hours <= sum(joined[:-1]):
        message = f"the horizon ends before the last of data.years, which have {sum(joined):,} hours"
        findings.fault(Place("n_hours"), message, "Set n_hours=null, or give fewer years.")

    series = Series(source, config, zones, hours)
    load = series.load()
    nuclear = series.output("nuclear", scalars.get("AlphaNuclear", 1))
    other = series.output("other_renewables", scalars.get("AlphaOtheRe", 1))
    hydro = series.hydro(formulations["hydro"], scalars.get("AlphaLargHy", 1), joined)
    imports, exports = (series.trade(side, formulations[side]) for side in ("imports", "exports"))
    tariffs = series.tariffs(formulations["demand_charges"])

    assets = Assets(source, config, zones, scalars)
    solar, wind = assets.resources("solar", hours), assets.resources("wind", hours)
    net_load = {area: load[area] - nuclear[area] - other[area] - hydro[area].profile for area in zones.ids}
    plants = assets.plants({area: float(np.nan_to_num(net).max(initial=0)) for area, net in net_load.items()})
    storage = assets.storage()
    lines = read_lines(source, zones, hours, config) if transport else ()
    source.design_files, sizes = load_design(config, findings)
    findings.raise_faults()

    areas = tuple(
        Area(
            id=area,
            load=load[area],
            nuclear=nuclear[area],
            other_renewables=other[area],
            hydro=hydro[area],
            solar=solar[area],
            wind=wind[area],
            plants=plants[area],
            storage=storage[area],
            imports=imports.get(area),
            exports=exports.get(area),
            tariffs=tariffs[area],
        )
        for area in zones.ids
    )
    table = source.hourly("load")
    leap = table is not None and len(table.values) == HOURS_IN_YEAR + 24
    year_hours = joined or (HOURS_IN_YEAR + 24 * leap,) * (1 + hours // HOURS_IN_YEAR)
    settings = formulations, scalars, config.resilience, config.annualize or bool(joined)
    calendar = table.start if table else None, calendar_months(source, keys, year_hours, hours)
    case = Case(hours, areas, lines, zones.zonal, *settings, year_hours, source.years, *calendar)
    if any(tariffs.values()) and not case.annualize and (parts := [m for m in case.months if m[1] < 1]):
        findings.warn(
            f"Demand charges are billed in full for each calendar month, though the run covers {len(parts)} "
            f"of its {len(case.months)} only in part. annualize=true bills twelve a year."
        )
    if config.design.dir:
        case = with_design(case, sizes, config, findings)
        findings.raise_faults()
    check_study(case, config.study, findings)
    findings.raise_faults()
    return case


def _hourly_inputs(source: Source, formulations: dict[str, str], transport: bool) -> list[str]:
    keys = ["load", "nuclear", "other_renewables", "hydro", "solar_profiles", "wind_profiles"]
    if formulations["hydro"] in BUDGET_HOURS and source.has("hydro"):
        keys += ["hydro_min", "hydro_max"]
    for side in ("imports", "exports"):
        if formulations[side] != "none":
            keys += [f"{side}_capacity", f"{side}_price"]
    keys += TARIFFS if formulations["demand_charges"] != "none" else ()
    return [*keys, "line_forward", "line_backward"] if transport else keys


def check_hydro_budgets(case: Case) -> None:
    """Raises InfeasibleError for each budget that its hourly bounds cannot deliver."""
    reasons: list[dict[str, Any]] = []
    for area in case.areas:
        for number, period in enumerate(area.hydro.budget_periods(), 1):
            hydro = area.hydro
            least, budget, most = (
                float(each[period].sum()) for each in (hydro.lower, hydro.profile, hydro.upper)
            )
            if least * (1 - _BUDGET_TOLERANCE) <= budget <= most * (1 + _BUDGET_TOLERANCE):
                continue
            message = (
                f"The hydro budget of {case.budget_period} {number}{f' in {area.id}' if case.zonal else ''} "
                f"(hours {period.start + 1} to {period.stop}) is {budget:,.10g} MWh, but its hourly minimums "
                f"sum to {least:,.10g} MWh and its maximums to {most:,.10g} MWh. "
                "Widen the bounds or change the budget."
            )
            figures = {"period": number, "budget_mwh": budget, "minimum_mwh": least, "maximum_mwh": most}
            reasons.append({"kind": "hydro_budget", "area": area.id, "message": message, **figures})
    if reasons:
        raise InfeasibleError(reasons)
