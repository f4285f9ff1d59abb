"""Says why a case is infeasible, by relaxing the balance, the target and the cap and reading the slack."""

import math
from typing import Any

import numpy as np

from sdom_run.arrays import Array, Indices, Mask
from sdom_run.config.schema import SolverConfig
from sdom_run.errors import some
from sdom_run.model.system import System
from sdom_run.model.terms import STORE_ROLES
from sdom_run.solve.bounds import split_signs
from sdom_run.solve.compile import Compiled
from sdom_run.solve.control import Progress
from sdom_run.solve.elastic import Elastic, Slack
from sdom_run.solve.program import Program

Reason = dict[str, Any]
_SHARE_STEPS = 6
_REMEDIES = {
    "shortfall": "Allow more capacity, storage, imports or lines, lower the load, or set scalars.VoLL.",
    "surplus": (
        "Only solar and wind can be curtailed: allow more storage or exports, "
        "lower nuclear, hydro or other renewables, or set formulations.spill=free."
    ),
}


def explain(system: System, compiled: Compiled, settings: SolverConfig, progress: Progress) -> list[Reason]:
    progress("finding out why there is no plan", None)
    balances = {area: compiled.rows(balance) for area, balance in system.balances.items()}
    target = compiled.rows(system.model.component("GenMix_Share"))
    cap, soft = compiled.rows(system.model.component("CO2_Limit")), np.concatenate(list(balances.values()))
    elastic = Elastic(compiled, soft, np.concatenate([target, cap]), settings)
    unclean, served = (
        compiled.linear(each) for each in (system.model.unclean_energy, system.model.served_energy)
    )
    allowed = 1 - system.model.GenMix_Target.value

    slack = elastic.minimise(unclean[0] - allowed * served[0], unclean[1] - allowed * served[1])
    if slack is None:
        message = (
            "No plan exists even with the balance and the target relaxed. Check any limits that you added."
        )
        return [
            {
                "kind": "unknown",
                "message": message
                if elastic.infeasible
                else "No plan exists; the search for the reason was stopped.",
            }
        ]
    reasons = []
    stores = np.zeros(len(slack.x), dtype=bool)
    for flow in (flow for terms in system.terms.values() for flow in terms.flows if flow.role in STORE_ROLES):
        stores[compiled.reader.columns(flow.hourly)] = True
    for kind, amounts in (("shortfall", slack.short), ("surplus", slack.over)):
        by_area = np.split(amounts, np.cumsum([len(rows) for rows in balances.values()])[:-1])
        for (area, rows), hourly in zip(balances.items(), by_area, strict=True):
            if hourly.any():
                forced = _forced_surplus(compiled.program, rows, stores) if kind == "surplus" else None
                reasons.append(_imbalance(kind, None if system.case.copper_plate else area, hourly, forced))
    if reasons:
        return _with_limits(reasons, system, compiled, slack)
    if len(cap) and (
        not len(target) or (unclean[0] - allowed * served[0]) @ slack.x <= allowed * served[1] + 1e-6
    ):
        if cleanest := Elastic(compiled, soft, cap, settings).minimise(
            *(tonnes := compiled.linear(system.model.emissions))
        ):
            reason = _unreachable_cap(
                system.case.scalars["CO2_Cap"], float(tonnes[0] @ cleanest.x + tonnes[1])
            )
            return _with_limits([reason], system, compiled, cleanest)
        return [{"kind": "unknown", "message": "No plan keeps within scalars.CO2_Cap. Raise it."}]
    first = slack
    if (load := served[1]) <= 0:
        message = (
            f"The load sums to {load:,.10g} MWh, so it has no clean share, and no target can be met. "
            "Give the whole load, and list what was netted off it as other renewables."
        )
        return [{"kind": "load", "message": message, "energy_mwh": load}]

    def unclean_share(x: Array) -> float:
        return float(unclean[0] @ x + unclean[1]) / max(float(served[0] @ x + served[1]), 1e-12)

    # The share is a ratio, since storage losses count as demand. Dinkelbach's iteration minimises it.
    least, settled = unclean_share(slack.x), not served[0].any()
    for _ in range(_SHARE_STEPS):
        if settled or not elastic.has_time():
            break
        if (
            slack := elastic.minimise(unclean[0] - least * served[0], unclean[1] - least * served[1])
        ) is None:
            break
        found = unclean_share(slack.x)
        least, settled = min(least, found), slack.proven and found > least - 1e-6
    return _with_limits([_unreachable_target(1 - allowed, 1 - least, settled)], system, compiled, first)


def _with_limits(reasons: list[Reason], system: System, compiled: Compiled, slack: Slack) -> list[Reason]:
    """Adds the overrides that would lift the limits which the relaxed plan presses against."""
    overrides = [
        f"a higher +{build.group}.set.{build.id}.{build.limit}"
        for _, build in system.builds
        if build.limit and slack.columns[compiled.reader.columns(build.variable)]
    ]
    remedies = (remedy for terms in system.terms.values() for remedy in terms.remedies)
    overrides = [text for rows, text in remedies if slack.rows[compiled.rows(rows)].any()] + overrides[::-1]
    if overrides := list(dict.fromkeys(overrides)):
        reasons[-1] |= {
            "limits": overrides,
            "message": f"{reasons[-1]['message']} These would help: {some(overrides, 6)}.",
        }
    return reasons


def _unreachable_cap(cap: float, least: float) -> Reason:
    usable = math.ceil(least + 1e-6 * abs(least))
    message = (
        f"The CO2 cap of {cap:,.10g} t cannot be met. The least that was found is {_amount(least)} t. "
        f"Set scalars.CO2_Cap={usable} or more, or allow more solar, wind or storage."
    )
    return {"kind": "co2_cap", "message": message, "cap_t": cap, "least_t": least}


def _forced_surplus(program: Program, balance: Indices, stores: Mask) -> Array:
    """What each hour would have too much of, without storage."""
    positive, negative = (part[:, np.flatnonzero(~stores)] for part in split_signs(program.matrix[balance]))
    positive.eliminate_zeros()  # or zero times an infinite bound gives NaN
    negative.eliminate_zeros()
    least = positive @ program.lower[~stores] + negative @ program.upper[~stores]
    return np.maximum(np.round(least - program.row_upper[balance], 9), 0)


def _imbalance(kind: str, area: str | None, hourly: Array, forced: Array | None) -> Reason:
    energy, where = float(hourly.sum()), ", in"
    # Storage can move a surplus to any hour, so the hours to name are those in which it arises.
    if forced is not None and forced.sum() > energy * (1 + 1e-6):
        hourly, where = forced, ", even with storage. The surplus arises in"
    hours = np.flatnonzero(hourly) + 1
    runs = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    listed = some((f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs), 8)
    worst = int(hourly.argmax())
    what = (
        "Supply is {} MWh short of the load"
        if kind == "shortfall"
        else "Output that cannot be turned down gives {} MWh too many"
    )
    message = (
        f"{what.format(_amount(energy))}{f' in area {area}' if area else ''}{where} {len(hours):,} "
        f"hour{'s' * (len(hours) > 1)} ({listed}); the worst is hour {worst + 1}, "
        f"by {_amount(hourly[worst])} MW. {_REMEDIES[kind]}"
    )
    return {"kind": kind, "area": area, "message": message, "energy_mwh": energy, "hours": hours.tolist()}


def _amount(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") if value >= 1 else f"{value:.2g}"


def _unreachable_target(target: float, highest: float, exact: bool) -> Reason:
    usable = math.floor(highest * 1e4 + 1e-6) / 1e4  # rounded down, so that it can be typed back in
    message = (
        f"The clean target of {100 * target:.6g}% cannot be reached. The highest share that "
        f"{'can' if exact else 'was found to be reachable'} is {100 * usable:.2f}%. "
        f"Set scalars.GenMix_Target={max(usable, 0):g} or less, or allow more solar, wind or storage."
    )
    return {"kind": "target", "message": message, "target": target, "highest_share": highest, "exact": exact}
