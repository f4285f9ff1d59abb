"""A Pyomo model becomes a program, with the way back from its rows and columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdom_run.arrays import Array, Indices
from sdom_run.model.either_or import EitherOr, binaries_are_intact, has_binaries
from sdom_run.model.hours import generic_of
from sdom_run.model.system import System
from sdom_run.solve.bounds import implied_box
from sdom_run.solve.program import Program
from sdom_run.solve.repeat import Repeater
from sdom_run.solve.rules import Rules
from sdom_run.solve.walk import UnknownVariableError, Walker, unsupported

_TYPICAL_COST = 2.0**13  # of the dearest column


@dataclass
class Compiled:
    program: Program
    rules: Rules
    reader: Repeater | Walker
    scale: float = 1.0  # from the objective to the program's cost; negative if it is maximised

    def rows(self, constraint: Any) -> Indices:
        """The active rows of a constraint, in the order of its index."""
        return np.array(self.reader.row_ranges.get(id(constraint), ()), dtype=np.int64)

    def linear(self, expression: Any) -> tuple[Array, float]:
        """The coefficient of each column in an expression, and its constant."""
        return self.reader.linear(expression)


def compile_model(system: System) -> Compiled:
    """Leaves the rules' binaries out, unless a script has changed or used them."""
    model, rules = system.model, system.rules
    if generic := generic_of(model):
        return _compile(system, Repeater(model, generic), rules)
    if not has_binaries(model):
        return _compile(system, Walker(model), rules)
    try:
        intact = binaries_are_intact(model)
        if intact and (
            compiled := _within_reach(_compile(system, Walker(model, model.either_or), rules), rules)
        ):
            return compiled
    except UnknownVariableError:
        pass
    try:
        return _compile(system, Walker(model), [])
    except UnknownVariableError:
        raise unsupported("a constraint uses a variable that is not part of the model") from None


def _compile(system: System, reader: Repeater | Walker, rules: list[EitherOr]) -> Compiled:
    program = reader.program()
    scale = float(system.objective.sense)
    if not system.minimises_cost and program.cost.any():  # tolerances suit dollars
        scale *= 2.0 ** round(np.log2(_TYPICAL_COST / np.abs(program.cost).max()))  # which loses no digit
    return Compiled(
        replace(program, cost=scale * program.cost, offset=float(scale * program.offset)),
        on_columns(rules, reader, system.case.hours),
        reader,
        scale,
    )


def on_columns(rules: list[EitherOr], reader: Repeater | Walker, hours: int) -> Rules:
    conditions = [
        (n, side, each) for n, rule in enumerate(rules) for side in (0, 1) for each in rule.sides[side]
    ]
    families = np.array([family for family, _, _ in conditions], dtype=np.int64)
    return Rules(
        family=np.repeat(np.arange(len(rules)), hours),
        rule=(families[:, None] * hours + np.arange(hours)).ravel(),
        side=np.repeat(np.array([side for _, side, _ in conditions], dtype=np.int64), hours),
        column=np.array([reader.columns(each.variables) for *_, each in conditions], dtype=np.int64).ravel(),
        weight=np.repeat([float(each.weight) for *_, each in conditions], hours),
    )


def _within_reach(compiled: Compiled, rules: list[EitherOr]) -> Compiled | None:
    """The big-Ms also limit a variable whose own limits were widened. None if the rules do not cover that."""
    if not rules:
        return compiled
    program, conditions = compiled.program, compiled.rules
    reach = np.concatenate([each.reach for rule in rules for side in rule.sides for each in side])
    box, rising = implied_box(program), conditions.weight > 0
    farthest = np.where(rising, box.upper[conditions.column], -box.lower[conditions.column])
    widened = farthest > np.maximum(reach, 0) * (1 + 1e-7) + 1e-7 * program.unit()
    if (widened & (reach <= 0)).any():
        return None
    is_open = np.zeros((len(conditions), 2), dtype=bool)
    is_open[conditions.rule[reach > 0], conditions.side[reach > 0]] = True
    widened &= (is_open[:, 0] & is_open[:, 1])[conditions.rule]
    lower, upper = program.lower.copy(), program.upper.copy()
    np.minimum.at(upper, conditions.column[widened & rising], reach[widened & rising])
    np.maximum.at(lower, conditions.column[widened & ~rising], -reach[widened & ~rising])
    return replace(compiled, program=replace(program, lower=lower, upper=upper))
