"""Runs any other solver that Pyomo knows, on the full MIP."""

import logging
import math
import re
import signal
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pyomo.opt as pyo
from pyomo.common.log import LoggingIntercept

from sdom_run.config.convert import convert
from sdom_run.config.sections import SolverConfig
from sdom_run.errors import ConfigError, nearest
from sdom_run.model.either_or import EitherOr, write_binaries
from sdom_run.model.pyomo_types import Model
from sdom_run.solve.compile import CompiledModel
from sdom_run.solve.control import Control, transcript
from sdom_run.solve.program import RawSolution
from sdom_run.solve.walk import Walker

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
_ENDS = pyo.TerminationCondition
_AT_A_LIMIT = (_ENDS.maxTimeLimit, _ENDS.maxIterations, _ENDS.maxEvaluations, _ENDS.intermediateNonInteger)
_OTHER_SPELLINGS = {"ratio": "ratiogap", "seconds": "sec"}  # CBC's
# GLPK writes nothing when it is signalled, so it is left to meet its own time limit.
_GLPK_OVERTIME = 30.0
_GLPK_BOUND = re.compile(r"^\+\s*\d+:.* [<>]=\s+(-?\d\S*)", re.MULTILINE)


def option_names(solver: str) -> tuple[str | None, ...]:
    """The solver's names for the relative gap, the time limit and the threads; None where unknown."""
    return next((names for key, names in OPTION_NAMES.items() if key in solver), (None, None, None))


def with_limits_of_options(settings: SolverConfig) -> SolverConfig:
    """The settings with any gap, time limit or threads moved from the solver's options to their own keys."""
    names = option_names("highs" if settings.name == "auto" else settings.name)
    keys = {
        str(name).lower(): key for name, key in zip(names, ("mip_gap", "time_limit", "threads"), strict=True)
    }
    limits, options = {}, {}
    for name, value in settings.options.items():
        if key := keys.get(_OTHER_SPELLINGS.get(name.lower(), name.lower())):
            # HiGHS spells "no limit" as an infinite time and as 0 threads.
            limits[key] = None if value == math.inf or (key == "threads" and value == 0) else value
        else:
            options[name] = value
    checked = convert(limits, SolverConfig, "solver")
    return replace(settings, options=options, **{key: getattr(checked, key) for key in limits})


def open_solver(settings: SolverConfig) -> pyo.OptSolver:
    """Returns Pyomo's interface to the solver, or raises ConfigError if it is not available."""
    import pyomo.environ  # noqa: F401 (registers the solvers; the built-in ones do not wait for that)

    keywords = {"executable": settings.executable} if settings.executable else {}
    # Pyomo logs a traceback for a solver that it cannot make.
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL), suppress(Exception):
        solver = pyo.SolverFactory(settings.name, **keywords)
        if solver.available(exception_flag=False):
            return solver
    remedy = "Install it, give its path as solver.executable, or use solver=auto."
    if settings.name not in pyo.SolverFactory:
        remedy = nearest(settings.name, ["auto", "highs", *pyo.SolverFactory])
    raise ConfigError.of(f"the solver {settings.name!r} is not available", remedy, "solver")


def solve_external(
    model: Model, rules: list[EitherOr], compiled: CompiledModel, settings: SolverConfig, control: Control
) -> RawSolution:
    """Writes the binaries into the model, and solves it with that solver."""
    solver = open_solver(settings)
    write_binaries(model, rules)
    seconds = None if settings.time_limit is None else max(int(control.seconds_left()), 1)
    # CBC counts processor time over all its threads, so it gets several only when asked.
    limits = settings.mip_gap, seconds, settings.threads
    for name, value in zip(option_names(settings.name), limits, strict=True):
        if name and value is not None:
            solver.options[name] = value
    solver.options.update(settings.options)

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log_file = Path(folder) / "solver.log"
        keywords = {"logfile": str(log_file)} if hasattr(solver, "_log_file") else {}

        def solve() -> pyo.SolverResults:
            # The solver inherits this. SIGTERM to the whole group would end it before it writes its plan.
            if sys.platform != "win32" and callable(signal.getsignal(signal.SIGTERM)):
                signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
            return solver.solve(model, load_solutions=False, **keywords)

        overtime = _GLPK_OVERTIME if settings.name == "glpk" else 0.0
        results = control.wait_for(solve, lambda: _signal_children(settings), overtime)
        text = log_file.read_text(encoding="utf-8", errors="replace") if log_file.exists() else ""
        transcript.info("%s", text)
    if results is None:
        _signal_children(settings, kill=True)
        return RawSolution("stopped")

    ended = results.solver.termination_condition
    if ended in (_ENDS.infeasible, _ENDS.infeasibleOrUnbounded):
        return RawSolution("stopped" if control.must_stop() else "infeasible")
    at_gap = ended == _ENDS.optimal or "MIP GAP TOLERANCE REACHED" in text
    answer = RawSolution("optimal" if at_gap else "stopped")
    if len(results.solution):
        with LoggingIntercept(module="pyomo", level=logging.ERROR):  # it warns of a solve that was stopped
            model.solutions.load_from(results)
        assert isinstance(compiled.reader, Walker)
        values = [each.value or 0.0 for each in compiled.reader.variables]  # none, if no row mentions it
        answer.x = np.clip(values, compiled.program.lower, compiled.program.upper)
        cost, bound = compiled.program.objective(answer.x), _reported_bound(results, text, compiled.scale)
        if bound <= cost + 1e-6 * abs(cost):
            answer.bound = bound
    elif not control.must_stop() and ended not in _AT_A_LIMIT:
        return RawSolution("failed", reason=f"{settings.name} ended with '{ended}'")
    return answer


def _reported_bound(results: pyo.SolverResults, log_text: str, scale: float) -> float:
    """The solver's own bound. Pyomo does not read GLPK's from its log."""
    bound = results.problem.lower_bound if scale > 0 else results.problem.upper_bound
    if isinstance(bound, int | float) and math.isfinite(bound):
        return scale * bound
    printed = _GLPK_BOUND.findall(log_text)
    return scale * float(printed[-1]) if printed else -math.inf


def _signal_children(settings: SolverConfig, kill: bool = False) -> None:
    """Interrupts the solver, which then writes its incumbent. Windows sends Ctrl-C to it unasked."""
    names = settings.name.split("_")[0][:3], Path(settings.executable or settings.name).stem[:15].lower()
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if not any(name in child.name().lower() for name in names):
                continue
            for process in (*child.children(recursive=True), child):  # it may be a script around the solver
                if kill:
                    process.kill()
                elif sys.platform != "win32":
                    process.send_signal(signal.SIGINT)
