"""Of the dispatches that cost what the plan's does, the one that keeps the most energy stored."""

from dataclasses import replace

import numpy as np

from sdom_run.arrays import Array
from sdom_run.solve.cleanup import on_priced_face
from sdom_run.solve.program import Program
from sdom_run.studies.again import Again, Found

_SAME_COST = 1e-7
_STAGE = "finding the fullest of the cheapest dispatches"


def fullest_dispatch(again: Again, found: Found) -> Array:
    program, plan, columns = again.program, again.plan, again.compiled.reader.columns
    fullness, sized = np.zeros(len(plan.x)), np.zeros(len(plan.x), dtype=bool)
    sized[[columns(build.variable) for _, build in again.system.builds]] = True
    for flow in (flow for terms in again.system.terms.values() for flow in terms.flows):
        if flow.role == "stored":
            fullness[columns(flow.hourly)] = 1
    if not any(size for _, build, size in again.sizes(plan.x) if build.measure == "energy"):
        return plan.x
    held = replace(
        program, lower=np.where(sized, plan.x, program.lower), upper=np.where(sized, plan.x, program.upper)
    )
    most = plan.cost + _SAME_COST * max(float(np.abs(program.cost) @ np.abs(plan.x)), 1)

    def fullest(cheapest: Program) -> Array:
        search = again.solve(
            replace(cheapest, cost=-fullness, offset=-program.unit()), _STAGE, 1e-6, plan.x, warm=False
        )
        if search.gap is None or search.gap > 1e-3:
            found.warnings.append("The either/or rules left the fullest dispatch unproven; the best is used.")
        return search.best.x if search.best else plan.x

    # The prices say which limits every cheapest dispatch presses on. A row for the cost is far slower.
    if plan.y is not None and program.objective(x := fullest(on_priced_face(held, plan.x, plan.y))) <= most:
        return x
    return fullest(held.with_rows([program.cost], np.array([-np.inf]), np.array([most - program.offset])))
