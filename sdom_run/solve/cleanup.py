"""Turns an interior point into a plan without dust."""

from dataclasses import replace

import numpy as np

from sdom_run.arrays import Array
from sdom_run.solve.program import SPANNING, Program

_NOISE = 1e-10  # of a typical hourly quantity


def _at_bounds(program: Program, x: Array, distance: float) -> tuple[Array, Array]:
    """The bounds, closed up on each column that is within this share of a typical quantity of one."""
    near = distance * program.unit() / program.column_sizes()
    above, below = x - program.lower, program.upper - x
    at_lower = (above <= near) & (above <= below)
    at_upper = (below <= near) & ~at_lower
    return np.where(at_upper, program.upper, program.lower), np.where(at_lower, program.lower, program.upper)


def on_face(program: Program, x: Array, distance: float) -> Program:
    """The program with each column fixed that ``x`` leaves at a bound: far smaller, with the same optimum."""
    lower, upper = _at_bounds(program, x, distance)
    return replace(program, lower=lower, upper=upper)


def dispatch_only(program: Program, x: Array) -> Program:
    """The program with its capacities fixed as in ``x``, which must be exact."""
    lower, upper = (np.where(program.hour == SPANNING, x, bound) for bound in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper)


def snapped(program: Program, x: Array) -> Array:
    """Without rounding noise at the bounds and around zero, and without negative zeros."""
    x = np.clip(np.where(program.integer, np.round(x), x), *_at_bounds(program, x, _NOISE))
    return np.where(np.abs(x) * program.column_sizes() <= _NOISE * program.unit(), 0.0, x)
