"""From a model to a checked Solution, by the route that the settings ask for."""

import os
import time
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import psutil

from sdom_run.config import SolverConfig
from sdom_run.errors import SolverError
from sdom_run.inputs.case import Array
from sdom_run.model.either_or import EitherOr
from sdom_run.solve import external, highs
from sdom_run.solve.compile import Compiled, compile_model
from sdom_run.solve.control import Control, Progress, no_progress
from sdom_run.solve.search import Plan, Search

OWN_ROUTES = ("auto", "highs")


@dataclass
class Solution:
    status: Literal["optimal", "time_limit", "interrupted", "infeasible"]
    compiled: Compiled
    plan: Plan | None
    bound: float | None
    gap: float | None
    route: str
    fallback: str | None
    seconds: dict[str, float] = field(default_factory=dict)

    def duals(self, constraint: Any) -> Array | None:
        """How the objective moves with each row's right-hand side; None if unknown."""
        rows = self.compiled.rows(constraint)
        if self.plan is None or self.plan.y is None or len(rows) != len(constraint):
            return None
        return self.compiled.sense * self.plan.y[rows]


def usable_cores() -> int:
    """Those that this process may run on, without hyper-threads, which slow dense algebra down."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(allowed, psutil.cpu_count(logical=False) or allowed)


def check_solver(settings: SolverConfig) -> None:
    """Raises ConfigError for a solver or an option that does not exist."""
    if settings.name in OWN_ROUTES:
        highs.check_options(settings.options)
    else:
        external.open_solver(settings)


def solve(
    model: Any, rules: list[EitherOr], settings: SolverConfig, progress: Progress = no_progress
) -> Solution:
    """Loads the plan's values into the model. Ctrl-C ends the solve, and keeps the best plan so far."""
    check_solver(settings)
    progress("compiling", None)
    started = time.perf_counter()
    compiled = compile_model(model, rules)
    compiled_at = time.perf_counter()
    control = Control(settings, settings.threads or usable_cores(), progress)
    search = Search(compiled.program, compiled.rules, control)
    accepted = False  # by another solver, to its own gap
    try:
        if settings.name in OWN_ROUTES:
            search.run()
        else:
            accepted = _solve_externally(model, rules, compiled, search)
    except KeyboardInterrupt:
        control.interrupted = True

    plan = search.best
    status: Any = "optimal"
    if search.infeasible:
        status = "infeasible"
    elif not (search.proven or accepted):
        if not (control.must_stop() or search.stopped):
            found = "no plan passed the check" if plan is None else f"the gap stayed at {search.gap}"
            raise SolverError(f"The solver ended, but {found}. Check the case for extreme numbers.")
        status = "interrupted" if control.interrupted else "time_limit"
    if plan:
        compiled.load(plan.x)
    bound = min(search.bound, plan.cost if plan else np.inf)
    seconds = {"compile": compiled_at - started, "solve": time.perf_counter() - compiled_at}
    known = np.isfinite(bound) and not search.infeasible
    return Solution(
        status,
        compiled,
        plan,
        compiled.sense * bound if known else None,
        search.gap,
        search.router.route,
        search.router.fallback,
        seconds,
    )


def _solve_externally(model: Any, rules: list[EitherOr], compiled: Compiled, search: Search) -> bool:
    name = search.control.settings.name
    search.control.progress(f"solving the full MIP with {name}", None)
    answer = external.solve_external(model, rules, compiled, search.control)
    if answer.status == "failed":
        raise SolverError(answer.reason)
    search.infeasible, search.stopped = answer.status == "infeasible", answer.status == "stopped"
    if answer.x is not None:
        # Its plan is printed to few digits and has no prices. The LP with its binaries fixed mends both.
        search.offer(answer.x)
        search.fix_sides(compiled.rules.nearest_sides(answer.x), answer.x)
    claimed = compiled.program.objective(answer.x) if answer.x is not None else np.inf
    if answer.status == "optimal" and (
        search.best is None or search.best.cost > claimed + 1e-6 * abs(claimed)
    ):
        search.router.fall_back(f"the answer of {name} failed the check")
        search.run()
        return False
    search.router.route = name
    search.raise_bound(answer.bound)
    return answer.status == "optimal"
