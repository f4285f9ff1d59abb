"""Reads the matrix off a Pyomo model, as it stands after any edits by the user."""

from dataclasses import dataclass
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
from sdom_run.model.either_or import EitherOr
from sdom_run.solve.program import SPANNING, Indices, Program
from sdom_run.solve.rules import Rules

_PASSIVE = {pyo.Block, pyo.Var, pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Expression, pyo.Suffix}
_NUMBERS = (float, int)


@dataclass
class Compiled:
    program: Program
    rules: Rules
    variables: list[Any]
    row_ranges: dict[int, range]  # by id of the constraint component
    sense: int  # -1 if the user's objective is maximised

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


def compile_model(model: Any, rules: list[EitherOr]) -> Compiled:
    """Leaves the rules' binaries out, unless the user has fixed, used or switched off some of them."""
    for component in model.component_objects(active=True):
        if component.ctype not in _PASSIVE | {pyo.Constraint, pyo.Objective, pyo.BuildAction}:
            raise _unsupported(f"{component.name} is a {component.ctype.__name__}")
    binaries = model.component("either_or")
    with PauseGC():
        if binaries is None or _untouched(binaries):
            try:
                return _compile(model, rules, binaries)
            except _UnknownVariableError:
                pass
        try:
            return _compile(model, [], None)
        except _UnknownVariableError:
            raise _unsupported("a constraint uses a variable of another model") from None


def _untouched(binaries: Any) -> bool:
    return all(row.active for row in binaries.conditions.values()) and all(
        not side.fixed and side.bounds == (0, 1) for side in binaries.side.values()
    )


def _unsupported(message: str) -> ConfigError:
    return ConfigError([Fault(message, "Only linear constraints and one linear objective can be solved.")])


def _compile(model: Any, rules: list[EitherOr], skipped: Any) -> Compiled:
    variables: list[Any] = []
    hours: list[int] = []
    for component in model.component_objects(pyo.Var, active=None, descend_into=True):
        if component.parent_block() is skipped or component.is_reference():
            continue
        variables += component.values()
        if component.is_indexed() and next(iter(component.index_set().subsets())) is model.h:
            hours += [(index[0] if type(index) is tuple else index) - 1 for index in component]
        else:
            hours += [SPANNING] * len(component)
    columns = _index(variables)

    rows, row_ranges = _Rows(columns), {}
    row_bounds: list[tuple[Any, Any]] = []
    for component in model.component_objects(pyo.Constraint, active=True):
        if component.parent_block() is not skipped:
            start = len(row_bounds)
            for constraint in component.values():
                if constraint.active:
                    row_bounds.append(rows.add_constraint(constraint))
            row_ranges[id(component)] = range(start, len(row_bounds))
    row_lower, row_upper = _bounds(row_bounds)
    lower, upper = _bounds([(each.value, each.value) if each.fixed else each.bounds for each in variables])

    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise _unsupported(f"the model has {len(objectives)} active objectives")
    sense, (cost, offset) = int(objectives[0].sense), _linear(objectives[0], columns)
    continuous = {id(pyo.Reals), id(pyo.NonNegativeReals)}
    program = Program(
        cost=sense * cost,
        offset=sense * offset,
        matrix=rows.matrix(),
        row_lower=row_lower - rows.constants,
        row_upper=row_upper - rows.constants,
        lower=lower,
        upper=upper,
        hour=np.array(hours, dtype=np.int64),
        integer=np.array([id(each.domain) not in continuous and each.is_integer() for each in variables]),
    )
    return Compiled(program, _compile_rules(rules, columns, len(model.h)), variables, row_ranges, sense)


def _index(variables: list[Any]) -> _Columns:
    return _Columns(zip(map(id, variables), range(len(variables)), strict=True))


def _linear(named: Any, columns: _Columns) -> tuple[Array, float]:
    row = _Rows(columns)
    row.add(named.expr, named)
    return row.matrix().toarray()[0], row.constants[0]


def _bounds(pairs: list[tuple[Any, Any]]) -> tuple[Array, Array]:
    lower, upper = np.array(pairs, dtype=float).reshape(-1, 2).T  # None becomes NaN
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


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
            lower, body, upper = constraint.to_bounded_expression(True)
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
