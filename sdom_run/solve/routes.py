"""Chooses the solver for each LP, and falls back to HiGHS."""

from sdom_run.solve import highs
from sdom_run.solve.control import Control, log
from sdom_run.solve.program import Answer, Inner, Program

BANDED_FROM_HOURS = 169  # simplex solves a week before Numba has loaded


class Router:
    def __init__(self, hours: int, control: Control) -> None:
        self._control = control
        self.banded = control.settings.name != "highs" and hours >= BANDED_FROM_HOURS
        self.route = "banded" if self.banded else "highs"
        self.fallback: str | None = None  # why the route that was tried first did not answer

    def fall_back(self, reason: str) -> None:
        log.warning("Going to HiGHS: %s", reason)
        self.banded, self.route, self.fallback = False, "highs", reason

    def note_branching(self) -> None:
        self.route = "banded+highs" if self.banded else self.route

    def solve(
        self, program: Program, near: Answer | None = None, start: Inner | None = None, hasty: bool = False
    ) -> Answer:
        """An LP with its optimum ``near`` an earlier answer is a clean-up, which is free to fail.

        A ``hasty`` clean-up gives up soon.
        """
        if (program.lower > program.upper).any():
            return Answer("infeasible")
        if self.banded:
            from sdom_run.solve.banded.solver import solve_lp

            answer = solve_lp(program, self._control, near, start, hasty=hasty)
            if answer.status != "failed" or near:
                return answer
            self.fall_back(answer.reason)
        return highs.solve_lp(program, self._control, simplex=near is not None)

    def estimate(self, program: Program, gap: float, start: Inner | None) -> Answer:
        """An LP whose answer is needed only to this gap, and which is free to fail."""
        if not self.banded:
            return highs.solve_lp(program, self._control)
        from sdom_run.solve.banded.solver import solve_lp

        return solve_lp(program, self._control, start=start, tolerance=gap)
