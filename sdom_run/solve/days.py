"""Plans and a bound from solving each day as a small MIP of its own.

The rows that join days are priced at an LP's multipliers. Each day gets its own copy of the capacities,
and pays what they were worth to it in that LP; over the days that sums to their cost. The days' optima
then add up to a valid bound, which takes in most of what the rules cost.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sdom_run.arrays import Array, Indices, Mask
from sdom_run.solve import highs
from sdom_run.solve.bounds import Box, lower_bound, row_value
from sdom_run.solve.check import SAME_COST, relative_gap
from sdom_run.solve.control import log
from sdom_run.solve.program import SPANNING, Answer

if TYPE_CHECKING:
    from sdom_run.solve.search import Search

_DAY = 24
_JOINS_DAYS = -2
_ROUNDS, _MISSES = 30, 4
_SAMPLE = 16  # days, by which two sets of multipliers are compared
_ALLOWANCE = 0.1  # of the gap that is asked for: how much of the bound is given up to save time
_FIRST_STRIDE = 1.5
_SAME_CAPACITY = 1e-2  # of a typical hourly quantity; a step along a smaller difference would be huge
# The sub-MIP heuristics take most of the time on a model this small. A node limit keeps runs repeatable.
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_max_nodes": 500,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}


def split_into_days(search: "Search", relaxed: Answer) -> None:
    """Improves the plan, then raises the bound for as long as that pays."""
    assert relaxed.x is not None and relaxed.y is not None
    search.router.note_branching()
    broken, rounded = search.broken(relaxed.x), search.rules.nearest_sides(relaxed.x)
    # A plan's multipliers know what the rules do to prices. The LP's never give less than its own bound.
    choices = [relaxed.y]
    if (plan := search.best) and plan.y is not None:
        choices.append(plan.y)
        _redirect(search, broken, plan.x, plan.y)
        if search.best and search.best is not plan and search.best.y is not None:
            choices.append(search.best.y)
    if search.finished:
        return
    search.report("solving each day with its either/or rules")
    box = search.promising_box()
    rivals = [Days(search, broken, y, box) for y in choices]
    days = min(rivals, key=Days.sampled_regret) if len(rivals) > 1 else rivals[0]
    stride, misses = _FIRST_STRIDE, 0
    for number in range(_ROUNDS):
        before, bound = search.bound, days.solve()
        log.info("The days prove a bound of %.12g", bound)
        if search.best and relative_gap(bound, search.best.cost) > SAME_COST:
            log.warning("That bound is above the cost of a valid plan, and is not used")
            return
        search.raise_bound(bound)
        if search.best and bound - before < 0.02 * (search.best.cost - before):
            stride, misses = stride / 1.5, misses + 1
        last = misses == _MISSES or number == _ROUNDS - 1
        if (last or not search.best) and not search.finished:
            search.fix_sides(np.where(days.sides < 0, rounded, days.sides))
        if last or search.finished or search.best is None:
            return
        days.reprice(search.best.x, stride)
        search.report("solving each day with its either/or rules")


def _redirect(search: "Search", broken: Mask, x: Array, y: Array) -> None:
    """Tries the sides that are best for each day at the capacities of this plan. These MIPs are quick."""
    search.report("choosing each day's directions for the plan's capacities")
    spanning, box = search.program.hour == SPANNING, search.promising_box()
    days = Days(search, broken, y, Box(np.where(spanning, x, box.lower), np.where(spanning, x, box.upper)))
    days.solve()
    if days.regrets.sum() > 2 * days.allowance:
        search.fix_sides(np.where(days.sides < 0, search.rules.nearest_sides(x), days.sides))


class Days:
    """After ``solve``, ``sides`` holds each rule's side in its day's best plan, or -1.

    ``regrets`` holds how far each day's bound lies below what the search's best plan costs on that day.
    """

    def __init__(self, search: "Search", broken: Mask, y: Array, box: Box) -> None:
        program, rules = search.program, search.rules
        self._search, self._rules, self._control = search, rules, search.control
        self._program = replace(program, lower=box.lower, upper=box.upper)
        first, last = program.row_hours()
        self._row_day = np.where(first // _DAY == last // _DAY, last // _DAY, _JOINS_DAYS)
        self._column_day, self._rule_day = program.hour // _DAY, rules.hours(program) // _DAY
        self._count = int(self._column_day.max()) + 1
        self._shared = self._column_day == SPANNING
        self._suspect = np.isin(rules.family, rules.family[broken])
        self._y = row_value(program, y)[0]
        self._reduced = program.reduced_costs(self._y) / np.where(self._shared, self._count, 1)
        self._surcharges = np.zeros((self._count, self._shared.sum()))  # on capacities; they sum to zero
        self._copies = np.zeros_like(self._surcharges)
        self.sides, self.regrets = np.full(len(rules), -1), np.zeros(self._count)
        self.allowance = _ALLOWANCE * search.wanted_gap * abs(search.bound)

    def solve(self) -> float:
        """The bound."""
        joining = float(row_value(self._program, self._y)[1][self._row_day < 0].sum())
        return self._solve_days(np.arange(self._count)) + joining + self._program.offset

    def sampled_regret(self) -> float:
        sample = np.unique(np.linspace(0, self._count - 1, _SAMPLE).astype(int))
        self._solve_days(sample)
        return float(self.regrets[sample].sum())

    def _solve_days(self, days: Indices) -> float:
        def solve_all() -> float:
            with ThreadPoolExecutor(self._control.threads) as pool:
                return sum(pool.map(self._solve_day, days))

        total = self._control.wait_for(solve_all)
        return -np.inf if total is None else total

    def _solve_day(self, day: int) -> float:
        if self._control.must_stop():
            return -np.inf
        rows = np.flatnonzero((self._row_day == day) | (self._row_day == SPANNING))
        columns = np.flatnonzero((self._column_day == day) | self._shared)
        part, shared = self._program.part(rows, columns), self._shared[columns]
        own_y = np.where(self._row_day[rows] == day, self._y[rows], 0)
        cost = self._reduced[columns] + part.matrix.T @ own_y
        cost[shared] += self._surcharges[day]
        part = replace(part, cost=cost, offset=0.0)

        active, search = self._suspect & (self._rule_day == day), self._search
        rules, start = self._rules.part(active, columns), None
        if search.best:
            known = search.best.x[columns]
            start = np.concatenate([known, rules.nearest_sides(known).astype(float)])
        mip = rules.as_mip(part, np.ones(len(rules), dtype=bool), part.lower, part.upper)
        options = _OPTIONS | {"mip_abs_gap": self.allowance / self._count}
        answer = highs.solve_small_mip(mip, self._control, options, start)
        if answer.x is not None:
            x, binaries = np.split(answer.x, [len(columns)])
            self._copies[day], self.sides[active] = x[shared], np.round(binaries)
        bound = max(answer.bound, lower_bound(part, own_y, Box(part.lower, part.upper)))
        self.regrets[day] = 0.0 if start is None else mip.objective(start) - bound
        return bound

    def reprice(self, x: Array, stride: float) -> None:
        """Charges each day for leaving the capacities of ``x``. A stride of 1 just cancels what it gained."""
        sizes = self._program.column_sizes()[self._shared]
        excess = (self._copies - x[self._shared]) * sizes
        lengths = np.sum(excess**2, axis=1) + (_SAME_CAPACITY * self._program.unit()) ** 2
        self._surcharges += (stride * self.regrets / lengths)[:, None] * excess * sizes
        self._surcharges -= self._surcharges.mean(axis=0)  # the bound holds only if they sum to zero
