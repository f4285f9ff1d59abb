"""Finds a plan that obeys the either/or rules, and a bound that proves it, with as few binaries as it can."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sdom_run.arrays import Array, Indices, Mask
from sdom_run.errors import SolverError
from sdom_run.solve import highs
from sdom_run.solve.bounds import Box, box_below, implied_box, lower_bound
from sdom_run.solve.check import SAME_COST, TOLERANCE, relative_gap, smallest_scale, worst_violation
from sdom_run.solve.cleanup import dispatch_only, on_face, snapped
from sdom_run.solve.control import Control, log
from sdom_run.solve.days import split_into_days
from sdom_run.solve.program import Answer, Inner, Program
from sdom_run.solve.ratios import branch_on_ratios
from sdom_run.solve.routes import Router
from sdom_run.solve.rules import Rules
from sdom_run.solve.trim import trimmed

SMALLEST_GAP = 1e-7  # floating point proves no more
_DUST = (1e-7, 1e-9)  # of a typical hourly quantity; the second is tried if the first fixes too much
_CLEAR_BREACH = 1e-2  # of the same
_PRICED = 1e-5  # how much cheaper than a plan the LP that prices it may be
_TOO_MANY_HOURS_TO_BRANCH = 240
_LAZY_ROUNDS = 2  # after these, a rule broken in one hour gets a binary in every hour


@dataclass
class Plan:
    """It has passed the check."""

    x: Array
    cost: float
    violation: float
    y: Array | None  # multipliers of the LP with the binaries fixed


class Search:
    def __init__(self, program: Program, rules: Rules, control: Control, inner: Inner | None = None) -> None:
        self.rules, self.control, self.inner = rules, control, inner
        self.whole = program
        box = implied_box(program)
        self.program = rules.impose(program, rules.settled_sides(box.lower, box.upper))
        self.box = Box(np.maximum(box.lower, self.program.lower), np.minimum(box.upper, self.program.upper))
        self.best: Plan | None = None
        self.bound = -np.inf
        self.infeasible = False
        self.stopped = False  # by a limit of the solver's own
        self.router = Router(program.hours, control)
        self.relaxed_y: Array | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.best.cost, self.bound) if self.best and self.bound > -np.inf else None

    @property
    def proven(self) -> bool:
        return self.gap is not None and self.gap <= self.wanted_gap

    @property
    def wanted_gap(self) -> float:
        return max(self.control.settings.mip_gap, SMALLEST_GAP)

    @property
    def finished(self) -> bool:
        return self.proven or self.infeasible or self.control.must_stop()

    def run(self, patience: float = np.inf, on_hard: Callable[[Answer], None] | None = None) -> None:
        """If the first plan is unproven, ``on_hard`` gets the LP's answer, and the proof ``patience``."""
        relaxed = self.relax()
        if relaxed.x is None:
            return
        if not self.program.integer.any():
            self.round_off(relaxed)
            if self.best:
                self.control.allow(patience)
            if on_hard and not (self.proven or self.control.interrupted):
                on_hard(relaxed)
            for step in (branch_on_ratios, split_into_days):
                if not self.finished and self.program.hours >= _TOO_MANY_HOURS_TO_BRANCH:
                    step(self, relaxed)
        if not self.finished:
            self.branch(self.broken(relaxed.x))

    def relax(self) -> Answer:
        """Solves without the rules, which gives the first bound."""
        self.report("solving without the either/or rules")
        relaxed = self.router.solve(self.program, start=self.inner)
        if relaxed.status == "infeasible" and self.best and self.router.banded:
            self.router.fall_back("rounding left the banded method no solution, though a plan is known")
            return self.relax()
        self.inner = self.inner or relaxed.inner
        self.infeasible, self.stopped = relaxed.status == "infeasible", relaxed.status == "stopped"
        if relaxed.status == "failed":
            raise SolverError(relaxed.reason)
        if relaxed.x is not None and relaxed.y is not None:
            self.relaxed_y = relaxed.y
            # Loose bounds would magnify the rounding in the multipliers; no optimum costs more than this.
            cutoff = self.program.objective(relaxed.x)
            box = box_below(self.program, np.zeros_like(relaxed.y), self.box, cutoff)
            proven = min(lower_bound(self.program, relaxed.y, box), cutoff)
            log.info("Without the rules: cost %.12g, proven bound %.12g", cutoff, proven)
            if self.router.banded and relative_gap(cutoff, proven) > max(self.wanted_gap / 2, SMALLEST_GAP):
                self.router.fall_back("the banded method's multipliers do not prove its answer")
                return self.relax()
            self.raise_bound(
                proven if relative_gap(cutoff, proven) <= SMALLEST_GAP else max(proven, relaxed.bound)
            )
        return relaxed

    def round_off(self, relaxed: Answer) -> None:
        """Removes the breaches that cost nothing to remove; failing that, fixes each hour's side."""
        assert relaxed.x is not None and relaxed.y is not None
        sides = self.rules.nearest_sides(relaxed.x, self.program.reduced_costs(relaxed.y))
        if not self._clean(self.rules.impose(self.program, sides), relaxed, self._in_doubt(relaxed.x)):
            self.fix_sides(sides)

    def priced_with_rules(self, relaxed: Answer) -> Answer:
        """The LP whose sides are those nearest to the relaxed answer. It gives prices, and is no plan."""
        assert relaxed.x is not None and relaxed.y is not None
        sides = self.rules.nearest_sides(relaxed.x, self.program.reduced_costs(relaxed.y))
        program = self.rules.impose(self.program, sides)
        cleaned = self._clean(program, relaxed, self._in_doubt(relaxed.x))
        return relaxed if cleaned else self.router.solve(program, start=self.inner)

    def _in_doubt(self, x: Array) -> bool:
        """After a clear breach a clean-up mostly fails, and a long try costs as much as the LP after it."""
        return bool((self.rules.breach(x) > _CLEAR_BREACH * self.program.unit()).any())

    def fix_sides(self, sides: Indices, x: Array | None = None) -> None:
        """Solves with every rule's side chosen, and the user's whole numbers as they are in ``x``."""
        if self.control.must_stop():
            return
        self.report("solving with each hour's direction fixed")
        program = self._fixed(sides, x)
        answer = self.router.solve(program, start=self.inner)
        if answer.x is None or self._clean(program, answer) or answer.vertex or self.finished:
            return
        self.router.fall_back("the banded method's answer failed the check")
        self._clean(program, self.router.solve(program))

    def _clean(self, program: Program, answer: Answer, hasty: bool = False) -> bool:
        """Offers a plan of ``program`` that costs what the answer does, if there is one near it."""
        if answer.x is None:
            return False
        if answer.vertex and self.offer(answer.x, answer.y):
            return True
        cost = program.objective(answer.x)
        x, dusts = answer.x, _DUST[:1] if hasty else _DUST
        for smaller in (
            [dispatch_only(program, x)] if answer.vertex else (on_face(program, x, dust) for dust in dusts)
        ):
            self.report("cleaning up")
            face = self.router.solve(smaller, near=answer, hasty=hasty)
            if face.x is not None:
                same_cost = relative_gap(program.objective(face.x), cost) <= SAME_COST
                if self.offer(face.x, answer.y if same_cost else None):
                    return same_cost
        return False

    def offer(self, x: Array, y: Array | None = None) -> bool:
        """Keeps the plan if it is the best so far. False if it fails the check."""
        x = snapped(self.whole, x)
        x = np.where(self._beside_rules(x), 0.0, x)
        violation = worst_violation(self.whole, self.rules, x)
        if violation > TOLERANCE:
            log.debug("A plan is rejected, with a violation of %.2g", violation)
            return False
        cost = self.whole.objective(x)
        best = self.best
        # A plan with prices is worth a rounding error in cost.
        preference = (
            0 if best is None else SAME_COST * abs(cost) / 10 * ((y is not None) - (best.y is not None))
        )
        if best is None or cost < best.cost + preference:
            self.best = Plan(x, cost, violation, y)
            log.info("A plan of cost %.12g passes the check, with a violation of %.2g", cost, violation)
        return True

    def price(self) -> None:
        """Finds multipliers for a best plan that has none, as a clean-up or a MIP can leave it."""
        while (plan := self.best) and plan.y is None and not self.control.must_stop():
            self.report("pricing the plan")
            program = self._fixed(self.rules.nearest_sides(plan.x), plan.x)
            answer = self.router.solve(program, start=self.inner)
            if answer.x is not None and relative_gap(plan.cost, program.objective(answer.x)) <= _PRICED:
                plan.y = answer.y
            elif not self._clean(program, answer) and self.router.banded:
                self.router.fall_back("the banded method did not price its plan")
                continue
            return

    def _fixed(self, sides: Indices, x: Array | None) -> Program:
        """The LP with every rule's side chosen, and the user's whole numbers as they are in ``x``."""
        program = self.rules.impose(self.program, sides)
        if x is None:
            return program
        lower, upper = (
            np.where(program.integer, np.round(x), each) for each in (program.lower, program.upper)
        )
        return replace(program, lower=lower, upper=upper)

    def prefer(self, wishes: Rules) -> None:
        """Makes the best plan keep these further rules too, if that costs nothing."""
        plan = self.best
        if plan is None or plan.y is None or self.control.must_stop() or self.whole.integer.any():
            return
        if wishes.breach(plan.x).any():
            program = self.rules.impose(self.program, self.rules.nearest_sides(plan.x))
            program = wishes.impose(program, wishes.nearest_sides(plan.x, program.reduced_costs(plan.y)))
            self.best = None
            if not self._clean(program, Answer("optimal", plan.x, plan.y, vertex=not self.router.banded)):
                self.best = plan

    def trim(self, dispatch: Mask) -> bool:
        """Shrinks the free sizes of the best plan. False if they stay arbitrary."""
        plan = self.best
        assert plan
        x = trimmed(self.rules.impose(self.whole, self.rules.nearest_sides(plan.x)), plan.x, dispatch)
        if x is None or np.array_equal(x, plan.x):
            return x is not None
        self.best = None
        passed = self.offer(x, plan.y)
        self.best = self.best or plan
        return passed

    def _beside_rules(self, x: Array) -> Mask:
        """The columns that must be zero for every rule to hold exactly."""
        exact = self.rules.impose(self.whole, self.rules.nearest_sides(x))
        return (x > exact.upper) | (x < exact.lower)

    def branch(self, active: Mask) -> None:
        """HiGHS solves the MIP with binaries only where a rule was broken, until none is."""
        options = {"mip_rel_gap": 0.9 * self.control.settings.mip_gap, "mip_abs_gap": 0.0}
        self.router.note_branching()
        rounds = 0
        while not self.finished:
            rounds += 1
            if rounds > _LAZY_ROUNDS:
                active = np.isin(self.rules.family, self.rules.family[active])
            answer = self._solve_mip(active, options)
            if answer.status == "failed":
                raise SolverError(answer.reason)
            self.infeasible = answer.status == "infeasible" and self.best is None
            self.stopped = answer.status == "stopped"
            if answer.x is None:
                return
            x, binaries = np.split(answer.x, [len(self.program.cost)])
            self.offer(x)
            sides = self.rules.nearest_sides(x)
            sides[active] = np.round(binaries)
            self.fix_sides(sides, x)
            broken = self.broken(x) & ~active
            if self.stopped or (not broken.any() and "mip_feasibility_tolerance" in options):
                return
            if not broken.any():  # a binary of 1e-6 times a big-M lets power through
                options["mip_feasibility_tolerance"] = 1e-9
            active = active | broken

    def _solve_mip(self, active: Mask, options: dict[str, float]) -> Answer:
        stage = f"branching on {active.sum():,} either/or rules"
        self.report(stage)
        box, start = self.promising_box(), None
        if self.best:
            start = np.concatenate([self.best.x, self.rules.nearest_sides(self.best.x)[active].astype(float)])

        def on_plan(x: Array) -> None:
            self.offer(x[: len(self.program.cost)])

        def on_bound(bound: float) -> None:
            self.raise_bound(bound)
            self.control.on_gap(self.gap)

        program = self.rules.as_mip(self.program, active, box.lower, box.upper)
        answer = highs.solve_mip(program, self.control, options, start, on_plan, on_bound)
        self.raise_bound(answer.bound)
        return answer

    def promising_box(self) -> Box:
        """Bounds on every plan that is as cheap as the best so far."""
        if self.best is None or self.relaxed_y is None:
            return self.box
        box = box_below(self.program, np.zeros_like(self.relaxed_y), self.box, self.best.cost)
        return box_below(self.program, self.relaxed_y, box, self.best.cost)

    def broken(self, x: Array) -> Mask:
        return self.rules.breach(x) > TOLERANCE * smallest_scale(self.program)

    def raise_bound(self, bound: float) -> None:
        if np.isfinite(bound):
            self.bound = max(self.bound, float(bound))

    def report(self, stage: str) -> None:
        self.control.enter(stage, self.gap)
