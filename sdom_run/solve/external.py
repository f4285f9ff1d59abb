"""Any other solver that Pyomo knows. It gets the full MIP."""

import logging
import math
import signal
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from sdom_run.config import SolverConfig
from sdom_run.errors import ConfigError, Fault, nearest
from sdom_run.model.either_or import EitherOr, write_binaries
from sdom_run.solve.compile import Compiled
from sdom_run.solve.control import Control, transcript
from sdom_run.solve.program import Answer

# Solver -> its names for the relative gap, the time limit and the number of threads.
OPTION_NAMES = {
    "cbc": ("ratioGap", "sec", "threads"),
    "glpk": ("mipgap", "tmlim", None),
    "gurobi": ("MIPGap", "TimeLimit", "Threads"),
    "cplex": ("mip_tolerances_mipgap", "timelimit", "threads"),
    "xpress": ("miprelstop", "timelimit", "threads"),
    "scip": ("limits/gap", "limits/time", None),
    "highs": ("mip_rel_gap", "time_limit", "threads"),
}


def option_names(solver: str) -> tuple[str | None, ...]:
    return next((names for key, names in OPTION_NAMES.items() if key in solver), (None, None, None))


def open_solver(settings: SolverConfig) -> Any:
    keywords = {"executable": settings.executable} if settings.executable else {}
    # Pyomo logs a traceback for a solver that it cannot make.
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL), suppress(Exception):
        solver = pyo.SolverFactory(settings.name, **keywords)
        if solver.available(exception_flag=False):
            return solver
    remedy = "Install it, give its path as solver.executable, or use solver=auto."
    if settings.name not in pyo.SolverFactory:
        remedy = nearest(settings.name, ["auto", "highs", *pyo.SolverFactory])
    raise ConfigError([Fault(f"the solver {settings.name!r} is not available", remedy, "solver")])


def solve_external(model: Any, rules: list[EitherOr], compiled: Compiled, control: Control) -> Answer:
    settings = control.settings
    solver = open_solver(settings)
    write_binaries(model, rules)
    seconds = None if settings.time_limit is None else max(int(control.seconds_left()), 1)
    # CBC counts processor time over all its threads, so it gets several only when asked.
    for name, value in zip(
        option_names(settings.name), (settings.mip_gap, seconds, settings.threads), strict=True
    ):
        if name and value is not None:
            solver.options[name] = value
    solver.options.update(settings.options)

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log_file = Path(folder) / "solver.log"
        keywords = {"logfile": str(log_file)} if hasattr(solver, "_log_file") else {}
        results = control.wait_for(
            lambda: solver.solve(model, load_solutions=False, **keywords),
            lambda: _signal_children(settings.name),
        )
        if log_file.exists():
            transcript.info("%s", log_file.read_text(encoding="utf-8", errors="replace"))
    if results is None:
        _signal_children(settings.name, kill=True)
        return Answer("stopped")

    ended = results.solver.termination_condition
    if ended in (pyo.TerminationCondition.infeasible, pyo.TerminationCondition.infeasibleOrUnbounded):
        return Answer("stopped" if control.must_stop() else "infeasible")
    answer = Answer("optimal" if ended == pyo.TerminationCondition.optimal else "stopped")
    if len(results.solution):
        with LoggingIntercept(module="pyomo", level=logging.ERROR):  # it warns of a solve that was stopped
            model.solutions.load_from(results)
        answer.x = compiled.values()
    elif not control.must_stop() and ended != pyo.TerminationCondition.maxTimeLimit:
        return Answer("failed", reason=f"{settings.name} ended with '{ended}'")
    if answer.status == "optimal" and answer.x is not None:
        # Solvers print their bound to few digits, or not at all; "optimal" says that it is within the gap.
        cost = compiled.program.objective(answer.x)
        if option_names(settings.name)[0]:
            answer.bound = cost - settings.mip_gap * abs(cost)
        if (reported := _reported_bound(results, compiled)) <= cost + 1e-6 * abs(cost):
            answer.bound = max(answer.bound, reported)
    return answer


def _reported_bound(results: Any, compiled: Compiled) -> float:
    bound = results.problem.lower_bound if compiled.sense > 0 else results.problem.upper_bound
    return compiled.sense * bound if isinstance(bound, int | float) and math.isfinite(bound) else -math.inf


def _signal_children(solver: str, kill: bool = False) -> None:
    """Most solvers write their best plan on Ctrl-C. Windows sends that to the whole console by itself."""
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if solver.split("_")[0][:3] not in child.name().lower():
                continue
            if kill:
                child.kill()
            elif sys.platform != "win32":
                child.send_signal(signal.SIGINT)
