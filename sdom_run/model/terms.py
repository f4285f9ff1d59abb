"""What a block hands to the system, and the helpers that blocks share."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from sdom_run.inputs.case import Array
from sdom_run.model.either_or import EitherOr

KW_PER_MW = 1000
Flow = tuple[float, list[Any]]  # a coefficient, and a variable for each hour


@dataclass
class Terms:
    supply: list[Flow] = field(default_factory=list)  # in the balance
    unclean: list[Flow] = field(default_factory=list)  # on the left of the target
    demand: list[Flow] = field(default_factory=list)  # beside the load, on the right of the target
    costs: dict[tuple[str, str], Any] = field(default_factory=dict)  # by technology and kind
    rules: list[EitherOr] = field(default_factory=list)


def capital_recovery(rate: float, years: float) -> float:
    """The share of a capital cost that is paid each year."""
    return 1 / years if rate == 0 else rate / -math.expm1(-years * math.log1p(rate))


def weighted_sum(pairs: Iterable[tuple[float, Any]]) -> Any:
    return LinearExpression([MonomialTermExpression(pair) for pair in pairs if pair[0]])


def total(flows: Iterable[Flow]) -> Any:
    """The sum of flows over every hour."""
    return weighted_sum((coefficient, variable) for coefficient, hourly in flows for variable in hourly)


def by_hour(variable: Any, *index: str) -> list[Any]:
    """A variable indexed by hour, or one entry of a variable indexed by hour and entry."""
    return [variable[hour, *index] for hour in variable.model().h] if index else list(variable.values())


def hourly_param(block: Any, values: Array) -> Any:
    return pyo.Param(block.model().h, initialize=dict(enumerate(values.tolist(), 1)), within=pyo.Any)


def hourly_var(block: Any, lower: Array, upper: Array) -> Any:
    bounds = dict(enumerate(zip(lower.tolist(), upper.tolist(), strict=True), 1))
    return pyo.Var(block.model().h, bounds=bounds)


def entry_param(index: Any, entries: Sequence[Any], attribute: str) -> Any:
    return pyo.Param(
        index, initialize={each.id: getattr(each, attribute) for each in entries}, within=pyo.Any
    )


def capacity_var(index: Any, entries: Sequence[Any]) -> Any:
    return pyo.Var(index, bounds={each.id: (each.min_capacity, each.max_capacity) for each in entries})


def constraint(block: Any, *sets: Any) -> Callable[[Callable[..., Any]], None]:
    """As ``@block.Constraint``, but the model keeps no local function, which could not be pickled."""

    def add(rule: Callable[..., Any]) -> None:
        rows = {index if len(index) > 1 else index[0]: rule(block, *index) for index in product(*sets)}
        block.add_component(rule.__name__, pyo.Constraint(*sets, rule=rows))

    return add


def new_block(parent: Any, name: str) -> Any:
    parent.add_component(name, pyo.Block())
    return parent.component(name)
