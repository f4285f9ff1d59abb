"""What is the least-cost plan, or why is there none?"""

import time

from sdom_run.config.schema import SolverConfig
from sdom_run.errors import InfeasibleError
from sdom_run.inputs.assemble import check_hydro_budgets
from sdom_run.model.system import System
from sdom_run.results.collect import collect
from sdom_run.results.result import Result
from sdom_run.solve.control import Progress, no_progress
from sdom_run.solve.solve import Solution, solve
from sdom_run.studies.explain import explain


def plan(
    system: System, settings: SolverConfig, case_name: str, progress: Progress = no_progress
) -> tuple[Result, Solution]:
    solution = solve(system, settings, progress)
    started = time.perf_counter()
    result = collect(system, solution, case_name)
    if solution.status == "infeasible":
        try:
            check_hydro_budgets(system.case)
            result.record["explanation"] = explain(system, solution.compiled, settings, progress)
        except InfeasibleError as error:
            result.record["explanation"] = error.reasons
        solution.seconds["explain"] = time.perf_counter() - started
    return result, solution
