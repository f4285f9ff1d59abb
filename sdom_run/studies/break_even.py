"""How cheap must it be? The multiple of its capital costs below which some of a thing is built."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sdom_run.arrays import Array, Indices
from sdom_run.config.schema import StudyConfig
from sdom_run.errors import SolverError
from sdom_run.inputs.study import is_named, studied
from sdom_run.solve import highs
from sdom_run.solve.program import SPANNING, Answer, Program
from sdom_run.studies.again import Again, Found
from sdom_run.wording import figure, money, percent, quantity, size_name

_OUTLAY = 2e-6  # of the total cost: small, yet well above the precision of a solve
_EXACT = 1e-6
_CLOSE = 5e-3  # of the outlay: what the rules may cost and leave the factor as it is
# The attribute of an entry, and the measure that it is a cost of -> its column and unit.
_QUOTED = {
    ("capex", "power"): ("capex_usd_per_kw", "USD/kW"),
    ("power_capex", "discharge_power"): ("capex_usd_per_kw", "USD/kW"),
    ("energy_capex", "energy"): ("capex_usd_per_kwh", "USD/kWh"),
    ("connection_cost", "power"): ("trans_cap_cost_usd_per_mw", "USD/MW to connect"),
}
_UNITS = dict(_QUOTED.values())


def run(again: Again, study: StudyConfig) -> Iterator[Found]:
    rows, names = list[dict[str, Any]](), studied(again.system.case, study)
    costs = [
        cost
        for terms in again.system.terms.values()
        for key, cost in terms.costs.items()
        if key[1].endswith("capex")
    ]
    capital = again.compiled.linear(sum(costs))[0]
    yield Found(done=f"0 of {len(names)} names")
    for number, name in enumerate(names, 1):
        rows.append(_Question(again, name, capital, f"break-even {number} of {len(names)}: {name}").answer())
        table = pd.DataFrame(rows)
        first = ["name", "built", "cost_without", "capex_factor", *_UNITS]
        yield Found(
            {"break_even": table.reindex(columns=list(dict.fromkeys([*first, *table])))},
            {
                f"{row['name']}.{key}": float(row[key]) if math.isfinite(row[key]) else None
                for row in rows
                for key in ("cost_without", "capex_factor")
            },
            [_sentence(row, again.plan.cost) for row in rows],
            f"{number} of {len(names)} names" if number < len(names) else None,
        )


class _Question:
    def __init__(self, again: Again, name: str, capital: Array, stage: str) -> None:
        self._again, self._name, self._stage = again, name, stage
        self._program, self._columns = again.program, again.columns(name)
        self._capital = np.zeros(len(capital))
        self._capital[self._columns] = capital[self._columns]

    def answer(self) -> dict[str, Any]:
        again, name = self._again, self._name
        power = np.concatenate([again.columns(name, "power"), again.columns(name, "discharge_power")])
        row = {"name": name, "built": again.plan.x[power].sum(), "cost_without": self._cost_without()}
        if self._program.lower[
            self._columns
        ].any():  # some is built at any cost, so the question is about more
            more = self._first_outlay()
            return row | more | {"capex_factor": math.inf, "capex_factor_of_more": more["capex_factor"]}
        return row | ({"capex_factor": math.inf} if math.isnan(row["cost_without"]) else self._first_outlay())

    def _cost_without(self) -> float:
        if not self._again.plan.x[self._columns].any():
            return self._again.plan.cost
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        lower[self._columns] = upper[self._columns] = 0
        without = replace(self._program, lower=lower, upper=upper)
        search = self._again.solve(without, self._stage, self._again.control.settings.mip_gap)
        if search.best is None and not search.infeasible:
            raise SolverError(
                f"No plan without {self._name} passed the check. Try formulations.storage=relaxed."
            )
        if search.best and not search.proven:
            self._again.warn(f"The cost without {self._name} is proven only to {percent(search.gap or 1)}.")
        return search.best.cost if search.best else math.nan

    def _first_outlay(self) -> dict[str, float]:
        """Leaves the thing out but for a small outlay of capital, whose dual is what a dollar of it saves."""
        program, capital, x = self._program, self._capital, self._again.plan.x
        least, most = (self._outlay(sign) for sign in (1, -1))
        if most - least <= 1e-9 * most:  # nothing can be spent, so no multiple changes anything
            return {"capex_factor": math.inf if (x > program.lower)[self._columns].any() else 0.0}
        outlay = np.array([least + min(_OUTLAY * max(abs(self._again.plan.cost), 1), 1e-3 * (most - least))])
        answer = self._priced(program.with_rows([capital], outlay, outlay), outlay.item() - least)
        if answer.x is None or answer.y is None:
            return {"capex_factor": math.inf}
        factor = 1 - float(answer.y[-1])
        bought = [
            (build, size - program.lower[self._again.compiled.reader.columns(build.variable)])
            for area, build, size in self._again.sizes(answer.x)
            if is_named(self._name, (build.group, area, build.id))
        ]
        if any(
            size > 0 and not any(getattr(build.entry, key, 0) for key, _ in _QUOTED) for build, size in bought
        ):
            return {"capex_factor": math.inf}  # some of it has no capital cost
        row = {"capex_factor": round(factor, 6) + 0.0}
        for (key, measure), (column, _) in _QUOTED.items():
            own = [
                (getattr(b.entry, key), size + 1e-12)
                for b, size in bought
                if b.measure == measure and getattr(b.entry, key, None) is not None
            ]
            if own and factor > 0:
                row[column] = float(
                    f"{factor * np.average([cost for cost, _ in own], weights=[size for _, size in own]):.6g}"
                )
        return row

    def _priced(self, program: Program, outlay: float) -> Answer:
        """With the multiplier of the last row as the rules leave it."""
        search = self._again.search(program, self._stage, _EXACT)
        relaxed = search.relax()
        kept = relaxed if relaxed.x is None else search.priced_with_rules(relaxed)
        if "stopped" in (relaxed.status, kept.status):
            self._again.stop(search.control)
        if relaxed.x is None or (
            kept.x is not None and program.objective(kept.x) - program.objective(relaxed.x) <= _CLOSE * outlay
        ):
            return relaxed
        self._again.warn(
            f"The factor of {self._name} is an estimate, as either/or rules bind. Check it with a plain run."
        )
        return relaxed if kept.x is None else kept

    def _outlay(self, sign: int) -> float:
        """The least or the most capital that its own limits allow."""
        program = self._program
        rows: Indices = np.flatnonzero(program.row_hours()[1] == SPANNING)
        rows = rows[np.diff(program.matrix[rows][:, self._columns].indptr) > 0]
        own = replace(program, cost=sign * self._capital, offset=0.0).part(rows, self._columns)
        answer = highs.solve_lp(own, self._again.control, simplex=True)
        if answer.status == "stopped":
            self._again.stop(self._again.control)
        if (x := answer.x) is None:
            raise SolverError(f"{self._name} has no limit.")
        return float(self._capital[self._columns] @ x)


def _sentence(row: dict[str, Any], cost: float) -> str:
    name, more = size_name(row["name"], "power"), "capex_factor_of_more" in row
    factor = row["capex_factor_of_more" if more else "capex_factor"]
    costs = " and ".join(f"{figure(row[key])} {unit}" for key, unit in _UNITS.items() if row.get(key))
    if factor == math.inf:
        when = "is built at any capital cost"
    elif factor > 0:
        when = f"is built below {figure(100 * factor)}% of today's capital cost: {costs}"
    else:
        when = "would not be built even with no capital cost"
    text = f"{name} has a minimum. More of it {when}." if more else f"{name} {when}."
    if math.isnan(row["cost_without"]):
        return f"{text} There is no plan without it."
    change = row["cost_without"] - cost
    costs = f"costs {money(abs(change))} {'more' if change >= 0 else 'less'} without it"
    return f"{text} The plan has {quantity(row['built'], 'W')}, and {costs}." if row["built"] else text
