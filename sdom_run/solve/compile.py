"""Reads the matrix off a Pyomo model, as it stands after any edits by the user."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from sdom_run.errors import ConfigError, Fault
from sdom_run.inputs.case import Array
from sdom_run.model.dot import DotProduct
from sdom_run.model.either_or import EitherOr, binaries_are_intact, has_binaries
from sdom_run.solve.bounds import implied_box
from sdom_run.solve.program import SPANNING, Indices, Program, row_reduce
from sdom_run.solve.rules import Rules

_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}  # of what can be switched off
_TYPICAL_COST = 2.0**13  # of the dearest column
_NUMBERS = (float, int)


@dataclass
class Compiled:
    program: Program
    rules: Rules
    variables: list[Any]
    row_ranges: dict[int, range]  # by id of the constraint component
    scale: float  # from the objective to the program's cost; negative if it is maximised

    def rows(self, constraint: Any) -> Indices:
        """The active rows of a constraint, in the order of its index."""
        return np.array(self.row_ranges.get(id(constraint), ()), dtype=np.int64)

    def linear(self, expression: Any) -> tuple[Array, float]:
        """The coefficient of each column in an expression, and its constant."""
        return _linear(expression, _index(self.variables))

    def load(self, x: Array) -> None:
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def values(self) -> Array:
        """The values in the model; a variable that no row mentions has none, and counts as 0."""
        x = np.array([variable.value or 0.0 for variable in self.variables])
        return np.clip(x, self.program.lower, self.program.upper)


class _UnknownVariableError(KeyError):
    pass


class _Columns(dict[int, int]):
    def __missing__(self, key: int) -> int:
        raise _UnknownVariableError(key)


def compile_model(model: Any, rules: list[EitherOr], in_dollars: bool = True) -> Compiled:
    """Leaves the rules' binaries out, unless the user has changed or used them."""
    for component in model.component_objects(active=True):
        if component.ctype not in _UNDERSTOOD and _is_switched_on(component):
            raise _unsupported(f"{component.name} is a {component.ctype.__name__}")
    with PauseGC():
        if not has_binaries(model):
            return _compile(model, rules, None, in_dollars)
        if binaries_are_intact(model):
            with suppress(_UnknownVariableError):
                if compiled := _within_reach(_compile(model, rules, model.either_or, in_dollars), rules):
                    return compiled
        try:
            return _compile(model, [], None, in_dollars)
        except _UnknownVariableError:
            raise _unsupported("a constraint uses a variable that is not part of the model") from None


def _is_switched_on(component: Any) -> bool:
    """Sets, parameters and variables have no switch: they say nothing until a constraint uses them."""
    return hasattr(component, "deactivate") and any(each.active for each in component.values())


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


def _unsupported(message: str) -> ConfigError:
    remedy = "Only linear constraints and one linear objective, on real or whole numbers, can be solved."
    return ConfigError([Fault(message, remedy)])


def _all_variables(block: Any) -> Iterator[Any]:
    """Those of switched-off blocks and of disjuncts too: a constraint elsewhere may use them."""
    for component in block.component_objects(descend_into=False):
        if component.ctype is pyo.Var and not component.is_reference():
            yield component
    for component in block.component_objects(descend_into=False):
        if isinstance(component, pyo.Block) and not component.is_reference():
            for inner in component.values():
                yield from _all_variables(inner)


def _compile(model: Any, rules: list[EitherOr], skipped: Any, in_dollars: bool) -> Compiled:
    variables: list[Any] = []
    hours: list[int] = []
    for component in _all_variables(model):
        if component.parent_block() is skipped:
            continue
        variables += component.values()
        if component.is_indexed() and next(iter(component.index_set().subsets())) is model.h:
            hours += [(index[0] if type(index) is tuple else index) - 1 for index in component]
        else:
            hours += [SPANNING] * len(component)
    columns = _index(variables)

    rows, row_ranges = _Rows(columns), {}
    constraints: list[Any] = []
    for component in model.component_objects(pyo.Constraint, active=True):
        if component.parent_block() is not skipped and not component.is_reference():
            start = len(constraints)
            constraints += [each for each in component.values() if each.active]
            row_ranges[id(component)] = range(start, len(constraints))
    row_lower, row_upper = _bounds([rows.add_constraint(each) for each in constraints], constraints)
    lower, upper = _bounds([_fixed(each) if each.fixed else each.bounds for each in variables], variables)
    matrix = rows.matrix()
    broken = ~np.isfinite(rows.constants) | row_reduce(
        np.logical_or, matrix, ~np.isfinite(matrix.data), False
    )
    if broken.any():
        raise _not_a_number(constraints[broken.argmax()])

    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise _unsupported(f"the model has {len(objectives)} active objectives")
    cost, offset = _linear(objectives[0], columns)
    if not np.isfinite(cost.sum() + offset):
        raise _not_a_number(objectives[0])
    scale = float(objectives[0].sense)
    if not in_dollars and cost.any():  # tolerances suit dollars; a power of two loses no digit
        scale *= 2.0 ** round(math.log2(_TYPICAL_COST / np.abs(cost).max()))
    used = (cost != 0) | (np.bincount(matrix.indices, minlength=len(cost)) > 0)
    program = Program(
        cost=scale * cost,
        offset=scale * offset,
        matrix=matrix,
        row_lower=row_lower - rows.constants,
        row_upper=row_upper - rows.constants,
        lower=lower,
        upper=upper,
        hour=np.array(hours, dtype=np.int64),
        integer=np.array([_is_whole(each) for each in variables]) & used,
    )
    return Compiled(program, _compile_rules(rules, columns, len(model.h)), variables, row_ranges, scale)


def _fixed(variable: Any) -> tuple[float, float]:
    return (math.nan if variable.value is None else variable.value,) * 2


def _is_whole(variable: Any) -> bool:
    domain = variable.domain
    if domain is pyo.NonNegativeReals or domain is pyo.Reals or variable.fixed or variable.is_continuous():
        return False
    if not variable.is_integer() or (domain.bounds()[0] or 0) % 1:
        raise _unsupported(f"the domain of {variable.name} is neither a range of reals nor of whole numbers")
    return True


def _not_a_number(owner: Any) -> ConfigError:
    return ConfigError([Fault(f"{owner.name} holds a value that is not a finite number", "Give it one.")])


def _index(variables: list[Any]) -> _Columns:
    return _Columns(zip(map(id, variables), range(len(variables)), strict=True))


def _linear(named: Any, columns: _Columns) -> tuple[Array, float]:
    row = _Rows(columns)
    row.add(named.expr, named)
    return row.matrix().toarray()[0], row.constants[0]


def _bounds(pairs: list[tuple[Any, Any]], owners: list[Any]) -> tuple[Array, Array]:
    lower = np.array([-math.inf if low is None else low for low, _ in pairs], dtype=float)
    upper = np.array([math.inf if high is None else high for _, high in pairs], dtype=float)
    if not (sound := (lower < np.inf) & (upper > -np.inf)).all():
        raise _not_a_number(owners[sound.argmin()])
    return lower, upper


class _Rows:
    """Gathers linear expressions. Flat sums are read directly; Pyomo expands anything else."""

    def __init__(self, columns: _Columns) -> None:
        self.constants: list[float] = []
        self._columns = columns
        self._starts, self._indices = [0], list[int]()
        self._values: list[float] = []
        self._products: dict[int, tuple[list[Any], list[int], list[Array]]] = {}

    def add_constraint(self, constraint: Any) -> tuple[Any, Any]:
        """Returns its bounds. The two forms that fill the model skip Pyomo's normalisation, which is slow."""
        relation = constraint.expr
        left, right = relation.args[0], relation.args[-1]
        if type(relation) is InequalityExpression and type(left) is VarData and type(right) is VarData:
            self._values += (1.0, -1.0)
            self._indices += (self._columns[id(left)], self._columns[id(right)])
            self._end_row(0.0)
            return None, 0.0
        if type(relation) is EqualityExpression and type(right) in _NUMBERS:
            lower, body, upper = right, left, right
        else:
            try:
                lower, body, upper = constraint.to_bounded_expression(True)
            except ValueError as error:
                raise _unsupported(f"{constraint.name} cannot be read ({str(error).rstrip('.')})") from None
        self.add(body, constraint)
        return lower, upper

    def _end_row(self, constant: float) -> None:
        self.constants.append(constant)
        self._starts.append(len(self._indices))

    def add(self, body: Any, owner: Any) -> None:
        kind, columns, indices, values = type(body), self._columns, self._indices, self._values
        if kind is DotProduct:
            _, rows, coefficients = self._products.setdefault(id(body.variables), (body.variables, [], []))
            rows.append(len(self.constants))
            coefficients.append(body.coefficients)
            terms = body.terms
        else:
            terms = body.args if kind is LinearExpression else (body,)
        constant = 0.0
        for term in terms:
            if type(term) is MonomialTermExpression and type((pair := term.args)[0]) in _NUMBERS:
                values.append(pair[0])
                indices.append(columns[id(pair[1])])
            elif type(term) is VarData:
                values.append(1.0)
                indices.append(columns[id(term)])
            else:
                expanded = generate_standard_repn(term, quadratic=False)
                if not expanded.is_linear():
                    raise _unsupported(f"{owner.name} is not linear")
                constant += expanded.constant
                values += expanded.linear_coefs
                indices += [columns[id(variable)] for variable in expanded.linear_vars]
        self._end_row(constant)

    def matrix(self) -> Any:
        shape = len(self.constants), len(self._columns)
        indices, starts = np.array(self._indices, dtype=np.int32), np.array(self._starts, dtype=np.int32)
        matrix = sparse.csr_array((np.array(self._values, dtype=float), indices, starts), shape)
        matrix.sum_duplicates()
        for variables, rows, coefficients in self._products.values():
            if variables:
                block = sparse.coo_array(np.array(coefficients))
                columns = np.array([self._columns[id(variable)] for variable in variables], dtype=np.int32)
                places = np.array(rows, dtype=np.int32)[block.row], columns[block.col]
                matrix = matrix + sparse.csr_array((block.data, places), shape)
        matrix.eliminate_zeros()
        return matrix


def _compile_rules(rules: list[EitherOr], columns: _Columns, hours: int) -> Rules:
    conditions = [
        (family, side, condition)
        for family, rule in enumerate(rules)
        for side in (0, 1)
        for condition in rule.sides[side]
    ]
    families = np.array([family for family, _, _ in conditions], dtype=np.int64)
    return Rules(
        family=np.repeat(np.arange(len(rules)), hours),
        rule=(families[:, None] * hours + np.arange(hours)).ravel(),
        side=np.repeat(np.array([side for _, side, _ in conditions], dtype=np.int64), hours),
        column=np.array(
            [columns[id(each)] for *_, found in conditions for each in found.variables], dtype=np.int64
        ),
        weight=np.repeat([float(condition.weight) for *_, condition in conditions], hours),
    )
