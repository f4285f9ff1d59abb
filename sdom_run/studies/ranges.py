"""What is really needed? The least and the most of each thing in any plan that costs little more."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sdom_run.arrays import Array, Indices
from sdom_run.config.schema import StudyConfig
from sdom_run.inputs.study import studied
from sdom_run.results.collect import design_table
from sdom_run.results.files import RANGE_DESIGNS, safe_name
from sdom_run.solve.program import SPANNING
from sdom_run.studies.again import Again, Found
from sdom_run.wording import percent, quantity, size_name, size_unit

_ENDS = {"least": 1, "most": -1}
_PULL = 3  # what a size is worth in the objective, beside the slack; prices then keep about their usual scale
_THRIFTS = (
    0.1,
    3e-4,
)  # what the slack is worth, so that none is wasted. The second is for where the first won.
_GAP = 2e-4
_MEASURES = ("power", "discharge_power", "energy")


def run(again: Again, study: StudyConfig) -> Iterator[Found]:
    rows, plans, designs = list[dict[str, Any]](), [again.plan.x], dict[str, pd.DataFrame]()
    sizes = [(name, measure) for name in studied(again.system.case, study) for measure in _MEASURES]
    sizes = [(name, measure) for name, measure in sizes if len(again.columns(name, measure))]
    yield Found(done=f"0 of {len(sizes)} ranges")
    for number, (name, measure) in enumerate(sizes, 1):
        columns = again.columns(name, measure)
        row = {"name": name, "measure": measure, "optimum": again.plan.x[columns].sum()}
        rows.append(row := row | dict.fromkeys(_ENDS, np.nan))
        for end, sign in _ENDS.items():
            stage = f"range {number} of {len(sizes)}: the {end} {measure.replace('_', ' ')} of {name}"
            x, bound = _extreme(again, columns, sign, study.slack, plans, stage)
            plans.append(x)
            row |= {end: x[columns].sum(), **({} if bound is None else {f"{end}_bound": bound})}
            folder = f"{RANGE_DESIGNS}/{_free_name(f'{safe_name(name, 80)}-{measure}-{end}', designs)}"
            designs[f"{folder}/design"] = design_table(again.sizes(x), again.system.case.zonal)
            sentences = [_sentence(each, study.slack) for each in rows if not np.isnan(each["most"])]
            figures: dict[str, float | None] = {
                f"{each['name']}.{each['measure']}.{key}": float(each[key])
                for each in rows
                for key in _ENDS
                if not np.isnan(each[key])
            }
            done = f"{len(sentences)} of {len(sizes)} ranges" if len(sentences) < len(sizes) else None
            yield Found({"ranges": pd.DataFrame(rows)} | designs, figures, sentences, done)


def _free_name(name: str, designs: dict[str, pd.DataFrame]) -> str:
    """Ids may differ only in what a folder's name cannot."""
    taken = {table.split("/")[1].casefold() for table in designs}
    return next(
        each
        for each in (name, *(f"{name}-{n}" for n in range(2, len(taken) + 3)))
        if each.casefold() not in taken
    )


def _extreme(
    again: Again, columns: Indices, sign: int, slack: float, plans: list[Array], stage: str
) -> tuple[Array, float | None]:
    """A plan, and the bound on its size if the rules leave it unproven."""
    program, cost = again.program, again.plan.cost
    known = min(plans, key=lambda x: (sign * x[columns].sum(), program.objective(x)))
    limit = (program.lower if sign > 0 else program.upper)[columns].sum()
    if known[columns].sum() == limit:
        return known, None

    spare = max(slack, 1e-8) * max(abs(cost), 1)
    worth, price = max(spare, 1e-3 * abs(cost)), program.cost[columns].min()
    unit = min(worth / price if price > 0 else program.unit(), program.upper[columns].sum())
    unit = max(unit, *(x[columns].sum() for x in plans))
    weight, budget = sign * _PULL * worth / unit, np.array([cost + spare - program.offset])
    unspent = np.zeros((len(program.row_lower), 1)), np.zeros(1), np.array([np.inf]), np.array([SPANNING])
    limited = program.with_columns(*unspent).with_rows([np.append(program.cost, 1)], budget, budget)
    for thrift in _THRIFTS:
        # Cost + unspent - budget is 0. With it in the objective, the plan's prices are a good start.
        objective = np.append(program.cost, 1 - thrift)
        objective[columns] += weight
        asked = replace(limited, cost=objective, offset=weight * unit - budget.item())
        search = again.solve(asked, stage, _GAP, np.append(known, cost + spare - program.objective(known)))
        known, left = (search.best.x[:-1], search.best.x[-1]) if search.best else (known, spare)
        if not search.proven:
            bound = search.bound / weight - unit
            return known, float(max(bound, limit) if sign > 0 else min(bound, limit))
        if thrift * left <= _GAP * worth or abs(known[columns].sum() - limit) <= 1e-9 * unit:
            break
    return known, None


def _sentence(row: dict[str, Any], slack: float) -> str:
    def size(key: str) -> str:
        return quantity(row[key], size_unit(row["measure"]))

    within = f"within {percent(slack)}"
    if not row["least"]:
        need = f"not needed. Plans {within} have from none"
    elif "least_bound" in row:
        need = f"at least {size('least_bound')} in any plan {within}. Plans were found with {size('least')}"
    else:
        need = f"at least {size('least')} in any plan {within}, and up"
    unproven = ""
    if "most_bound" in row:
        unproven = f" (no plan has over {size('most_bound')})" if row["most_bound"] < np.inf else " or more"
    name = size_name(row["name"], row["measure"])
    if not row["most"] and not unproven:
        return f"{name}: none in any plan {within}."
    return f"{name}: {need} to {size('most')}{unproven}. The plan has {size('optimum')}."
