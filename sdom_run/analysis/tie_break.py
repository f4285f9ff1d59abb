"""One dispatch among the cheapest, whichever solver found the plan: the fullest, and then a fixed choice."""

import zlib
from dataclasses import replace

import numpy as np

from sdom_run.analysis.resolver import Resolver
from sdom_run.arrays import Array
from sdom_run.solve.cleanup import optimal_face
from sdom_run.solve.program import Program

_SAME_COST = 1e-7
_STAGE = "choosing among the cheapest dispatches"


def tie_broken(resolver: Resolver) -> Array:
    """The cheapest dispatch that keeps the most energy stored.

    Any tie that is left, between stores or between the hours of a hydro budget, goes to the largest sum of
    state of charge and hydro output under pseudo-random weights, which depend only on the name and the hour.
    """
    program, x, y, columns = (
        resolver.program,
        resolver.plan.x,
        resolver.plan.y,
        resolver.compiled.reader.columns,
    )
    sized = np.zeros(len(x), dtype=bool)
    sized[[columns(build.variable) for _, build in resolver.system.builds]] = True
    empty = {
        (area, b.technology) for area, b, size in resolver.sizes(x) if b.measure == "energy" and not size
    }
    budgeted = any(flow.schedule for _, flow in resolver.system.flows)
    fullness, weights = np.zeros(len(x)), np.zeros(len(x))
    for area, flow in resolver.system.flows:
        if flow.schedule or (flow.role == "stored" and (area, flow.technology) not in empty):
            own = columns(flow.hourly)
            seed = zlib.crc32(f"{area}/{flow.technology}/{flow.role}".encode())
            fullness[own], weights[own] = flow.role == "stored", np.random.RandomState(seed).rand(len(own))
    program = replace(
        program, lower=np.where(sized, x, program.lower), upper=np.where(sized, x, program.upper)
    )
    for aim in (fullness, weights):
        if aim.any() and (aim is fullness or budgeted or fullness.sum() > program.hours):
            program, x, y = _best_among_optima(resolver, program, x, y, -aim)
    return x


def _best_among_optima(
    resolver: Resolver, program: Program, x: Array, y: Array | None, cost: Array
) -> tuple[Program, Array, Array | None]:
    """Minimises a further cost over the optima of a program. Returns that program, and its x and y."""
    most = program.objective(x) + _SAME_COST * max(float(np.abs(program.cost) @ np.abs(x)), program.unit())
    capped = program.with_rows([program.cost], np.array([-np.inf]), np.array([most - program.offset]))
    # The prices say which limits every optimum presses on. A row for the cost is far slower.
    for optima in ([] if y is None else [optimal_face(program, x, y)]) + [capped]:
        asked = replace(optima, cost=cost, offset=-program.unit())
        search = resolver.solve(asked, _STAGE, 1e-6, x, warm=False)
        if (
            search.incumbent
            and search.gap is not None
            and program.objective(search.incumbent.x)
            <= most + (_SAME_COST * abs(most) if optima is capped else 0)
        ):
            if search.gap > 1e-3:
                resolver.warn("Either/or rules left the choice of dispatch unproven; the best found is used.")
            return (
                asked,
                search.incumbent.x,
                search.relaxed_y if search.incumbent.y is None else search.incumbent.y,
            )
    resolver.warn(
        "No choice among the cheapest dispatches could be made, so another solver's figures may differ."
    )
    return program, x, y
