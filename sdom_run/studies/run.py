"""Runs the study that the config asks for, on a plan that is already solved."""

from collections.abc import Callable

from sdom_run.config.schema import Config
from sdom_run.model.system import System
from sdom_run.solve.control import Progress
from sdom_run.solve.solve import Solution
from sdom_run.studies import break_even, outages, ranges
from sdom_run.studies.again import Again, Found, SolverLimitError

_STUDIES = {"outages": outages.run, "ranges": ranges.run, "break_even": break_even.run}


def run_study(
    system: System,
    solution: Solution,
    config: Config,
    progress: Progress,
    keep: Callable[[Found, list[str]], None],
) -> str | None:
    """Hands ``keep`` the findings and warnings whenever a row ends. Returns the status if it was stopped."""
    again, found, status = Again(system, solution, config.solver, progress), Found(done="no row"), None

    def hand_over() -> None:
        keep(found, again.warnings + ([f"The study was stopped after {found.done}."] if found.done else []))

    try:
        hand_over()
        for found in _STUDIES[config.study.name](again, config.study):  # noqa: B007
            hand_over()
        return None
    except KeyboardInterrupt:
        timed_out = not again.control.interrupted and again.control.seconds_left() < 1
        status = "time_limit" if timed_out else "interrupted"
    except SolverLimitError:
        status = "solver_limit"
        again.warn("A solve of the study ended at a limit of the solver's own. See solver.options.")
    hand_over()
    return status
