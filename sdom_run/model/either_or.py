"""Rules of the form "in each hour, this or that": what makes the model a MIP."""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from sdom_run.inputs.case import Array


@dataclass
class Condition:
    """``weight * variable <= 0`` in each hour.

    A plan that breaks a rule is rounded to the side whose weighted breach is smaller.
    """

    weight: float
    variables: list[Any]
    reach: Array  # how far past zero each variable can get: the big-M


@dataclass
class EitherOr:
    """In each hour, all the conditions of one side hold."""

    sides: tuple[list[Condition], list[Condition]]


def write_binaries(model: Any, rules: list[EitherOr]) -> None:
    """States the rules in ``model.either_or``, which makes the model the full MIP."""
    if model.component("either_or") is not None:
        return
    open_hours = [
        (number, hour)
        for number, rule in enumerate(rules)
        for hour in model.h
        if all(any(condition.reach[hour - 1] > 0 for condition in side) for side in rule.sides)
    ]
    block = model.either_or = pyo.Block()
    block.side = pyo.Var(open_hours, within=pyo.Binary)
    block.conditions = pyo.ConstraintList()
    for number, hour in open_hours:
        second = block.side[number, hour]
        for released, side in zip((second, 1 - second), rules[number].sides, strict=True):
            for condition in side:
                if (reach := float(condition.reach[hour - 1])) > 0:
                    sign = 1 if condition.weight > 0 else -1
                    block.conditions.add(sign * condition.variables[hour - 1] <= reach * released)
