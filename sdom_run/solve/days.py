"""A bound from solving each day as a small MIP of its own.

The rows that join days are priced at the LP's multipliers. Each day gets its own copy of the capacities,
and pays what they were worth to it in the LP; over the days that sums to their cost. The days' optima
then add up to a valid bound, which is at least the LP's and takes in most of what the rules cost.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from sdom_run.arrays import Array, Mask
from sdom_run.solve import highs
from sdom_run.solve.bounds import Box, lower_bound, row_value
from sdom_run.solve.control import Control
from sdom_run.solve.program import SPANNING, Program
from sdom_run.solve.rules import Rules

_DAY = 24
_JOINS_DAYS = -2
_SAME_CAPACITY = 1e-4  # of a typical hourly quantity; a step along rounding noise would be huge
# The sub-MIP heuristics take most of the time on a model this small. A node limit keeps runs repeatable.
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_max_nodes": 500,
    "mip_allow_restart": False,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}


class Days:
    """After ``solve``, ``sides`` holds each rule's side in its day's best plan, or -1."""

    def __init__(
        self, program: Program, rules: Rules, broken: Mask, y: Array, box: Box, control: Control
    ) -> None:
        self._rules, self._control = rules, control
        self._program = replace(
            program, lower=box.lower, upper=box.upper, integer=np.zeros_like(program.integer)
        )
        first, last = program.row_hours()
        self._row_day = np.where(first // _DAY == last // _DAY, last // _DAY, _JOINS_DAYS)
        self._column_day, self._rule_day = program.hour // _DAY, rules.hours(program) // _DAY
        self._count = int(self._column_day.max()) + 1
        self._shared = self._column_day == SPANNING
        self._suspect = np.isin(rules.family, rules.family[broken])
        self._y = row_value(program, y)[0]
        self._surcharges = np.zeros((self._count, self._shared.sum()))  # on capacities; they sum to zero
        self._copies = np.zeros_like(self._surcharges)
        self.sides = np.full(len(rules), -1)

    def solve(self, allowance: float) -> float:
        """The bound. ``allowance`` is how much of it, over all days, may be given up to save time."""
        program = self._program
        reduced = program.reduced_costs(self._y) / np.where(self._shared, self._count, 1)

        def solve_all() -> float:
            with ThreadPoolExecutor(self._control.threads) as pool:
                return sum(pool.map(lambda day: self._solve_day(day, reduced, allowance), range(self._count)))

        total = self._control.wait_for(solve_all)
        joining = float(row_value(program, self._y)[1][self._row_day < 0].sum())
        return -np.inf if total is None else total + joining + program.offset

    def _solve_day(self, day: int, reduced: Array, allowance: float) -> float:
        if self._control.must_stop():
            return -np.inf
        rows = np.flatnonzero((self._row_day == day) | (self._row_day == SPANNING))
        columns = np.flatnonzero((self._column_day == day) | self._shared)
        part, shared = self._program.part(rows, columns), self._shared[columns]
        own_y = np.where(self._row_day[rows] == day, self._y[rows], 0)
        cost = reduced[columns] + part.matrix.T @ own_y
        cost[shared] += self._surcharges[day]
        part = replace(part, cost=cost, offset=0.0)

        active = self._suspect & (self._rule_day == day)
        mip = self._rules.part(active, columns).as_mip(
            part, np.ones(active.sum(), dtype=bool), part.lower, part.upper
        )
        answer = highs.solve_small_mip(
            mip, self._control, _OPTIONS | {"mip_abs_gap": allowance / self._count}
        )
        if answer.x is not None:
            x, binaries = np.split(answer.x, [len(columns)])
            self._copies[day], self.sides[active] = x[shared], np.round(binaries)
        return max(answer.bound, lower_bound(part, own_y, Box(part.lower, part.upper)))

    def reprice(self, gain: float) -> None:
        """Makes a capacity dearer in the days that built more of it, by Polyak's step for this gain."""
        sizes = self._program.column_sizes()[self._shared]
        excess = (self._copies - self._copies.mean(axis=0)) * sizes
        excess[:, np.abs(excess).max(axis=0) < _SAME_CAPACITY * self._program.unit()] = 0
        if length := float(np.sum(excess**2)):
            self._surcharges += gain / length * excess * sizes
            self._surcharges -= self._surcharges.mean(axis=0)  # the bound holds only if they sum to zero
