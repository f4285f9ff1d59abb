"""Runs the study that the config asks for, on a plan that is already solved."""

from sdom_run.config.schema import Config
from sdom_run.model.system import System
from sdom_run.solve.control import Progress
from sdom_run.solve.solve import Solution
from sdom_run.studies import break_even, outages, ranges
from sdom_run.studies.again import Again, Found

_STUDIES = {"outages": outages.run, "ranges": ranges.run, "break_even": break_even.run}


def run_study(system: System, solution: Solution, config: Config, progress: Progress) -> Found:
    again = Again(system, solution, config.solver, progress)
    found = _STUDIES[config.study.name](again, config.study)
    if not again.finished:
        found.stopped = "interrupted" if again.control.interrupted else "time_limit"
    return found
