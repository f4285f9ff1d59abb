"""The primal-dual iteration: Mehrotra's predictor and corrector, with Gondzio's centrality correctors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdom_run.arrays import Array
from sdom_run.solve.banded.kernels import longest_step, recentre
from sdom_run.solve.banded.newton import Newton
from sdom_run.solve.banded.structure import Shape

# Tuned on California at 90% and 100%, the sample with daily budgets, and Brazil with trade.
_CENTRING = 0.05, 0.3
_CORRECTORS = 3
_CORRECTOR_STRETCH = 0.3
_STEP_SHARE, _FINAL_STEP_SHARE = 0.9, 0.99  # of the way to the boundary
_FINAL_GAP = 1e-5
_REFINE_GAP = 1e-4
_CAUTIOUS_START = 30
_WARM_MARGIN = 3e-5  # how far inside its bounds a warm start is put
_WARM_PRODUCT = 1e-6  # the most that its distance from a bound times the multiplier comes to


@dataclass
class Point:
    x: Array
    y: Array
    cost: float  # in the program's own units, as is the next
    dual_cost: float
    gap: float
    primal_error: float
    dual_error: float

    @property
    def error(self) -> float:
        return max(self.gap, self.primal_error, self.dual_error)


@dataclass
class _Direction:
    gaps: Array
    duals: Array
    y: Array
    primal_length: float
    dual_length: float

    @property
    def reach(self) -> float:
        return min(self.primal_length, 1) + min(self.dual_length, 1)

    @property
    def shortest(self) -> float:
        return min(self.primal_length, self.dual_length)


class Iteration:
    """``gaps`` holds the distance of each column from zero, then from its upper bound if it has one.

    ``duals`` holds the multiplier of each of those bounds.
    """

    def __init__(
        self, shape: Shape, newton: Newton, near: tuple[Array, Array] | None = None, cautious: bool = False
    ) -> None:
        """``near`` is the optimum of a program that differs from this one by dust.

        A ``cautious`` iteration starts far inside its bounds and damps the corrector: slower, but surer.
        """
        self._shape, self._newton, self._cautious = shape, newton, cautious
        self._size = len(shape.cost)
        self._capped = np.flatnonzero(np.isfinite(shape.upper))
        size = _CAUTIOUS_START if cautious else 1  # 1 is a typical hourly quantity
        x = np.minimum(size, shape.upper / 2)
        self._gaps = np.concatenate([x, (shape.upper - x)[self._capped]])
        self._duals = size**2 / np.maximum(self._gaps, 1e-3)
        self._y = np.zeros(len(shape.b))
        if near:
            self._y = near[1]
            reduced = shape.cost - newton.transposed_times(self._y)
            # The harder a column presses on its bound, the closer it stays.
            margin = np.minimum(
                _WARM_PRODUCT / np.maximum(np.abs(reduced), _WARM_PRODUCT / _WARM_MARGIN), shape.upper / 2
            )
            x = np.clip(near[0], margin, shape.upper - margin)
            self._gaps = np.concatenate([x, np.maximum(shape.upper - x, margin)[self._capped]])
            pressing = np.concatenate([reduced, -reduced[self._capped]])
            self._duals = np.clip(pressing, _WARM_MARGIN**2 / self._gaps, 1e3 * _WARM_MARGIN / self._gaps)

    def _fold(self, pairs: Array, sign: float) -> Array:
        """One value a column, from one a bound."""
        folded = pairs[: self._size].copy()
        folded[self._capped] += sign * pairs[self._size :]
        return folded

    def points(self) -> Iterator[Point]:
        """Without end: the caller decides when a point is good enough."""
        shape, newton = self._shape, self._newton
        b_size, cost_size = 1 + np.abs(shape.b), 1 + np.abs(shape.cost)
        while True:
            x = self._gaps[: self._size]
            self._primal = shape.b - newton.times(x)
            self._dual = shape.cost - newton.transposed_times(self._y) - self._fold(self._duals, -1)
            cost = float(shape.cost @ x)
            dual_cost = float(shape.b @ self._y - shape.upper[self._capped] @ self._duals[self._size :])
            origin = shape.cost_origin / shape.cost_unit
            # Where revenue cancels cost, their sum is no measure of the precision that can be reached.
            size = max(abs(cost + origin), 1e-2 * float(np.abs(shape.cost) @ x), 1e-3)
            yield Point(
                x,
                self._y,
                (cost + origin) * shape.cost_unit,
                (dual_cost + origin) * shape.cost_unit,
                max(abs(cost - dual_cost), float(self._gaps @ self._duals)) / size,
                float(np.abs(self._primal / b_size).max(initial=0)),
                float(np.abs(self._dual / cost_size).max(initial=0)),
            )
            self._step(float(self._gaps @ self._duals) / size)

    def _step(self, gap: float) -> None:
        gaps, duals = self._gaps, self._duals
        self._inverse = 1 / gaps
        self._ratio = duals * self._inverse
        self._theta = self._fold(self._ratio, 1)
        self._newton.factor(self._theta)
        products = gaps * duals
        mu = float(products.mean())

        affine = self._direction(-products)
        lengths = min(affine.primal_length, 1), min(affine.dual_length, 1)
        reached = float((gaps + lengths[0] * affine.gaps) @ (duals + lengths[1] * affine.duals)) / len(gaps)
        mu *= float(np.clip(np.divide(reached, mu) ** 3, *_CENTRING))
        target = mu - products - (min(lengths) if self._cautious else 1) * affine.gaps * affine.duals
        best = self._direction(target)
        for _ in range(_CORRECTORS):
            if best.reach > 1.8:
                break
            longer = (
                min(best.primal_length + _CORRECTOR_STRETCH, 1.0),
                min(best.dual_length + _CORRECTOR_STRETCH, 1.0),
            )
            corrected = recentre(gaps, duals, (best.gaps, best.duals), longer, mu, target)
            candidate = self._direction(corrected)
            # A longer step on one side is no gain if the other collapses.
            if candidate.reach < 1.02 * best.reach or candidate.shortest < 0.1 * best.shortest:
                break
            best, target = candidate, corrected
        if gap < _REFINE_GAP:
            best = self._direction(target, best)

        share = _STEP_SHARE if gap > _FINAL_GAP else _FINAL_STEP_SHARE
        primal_length, dual_length = min(share * best.primal_length, 1), min(share * best.dual_length, 1)
        self._gaps = gaps + primal_length * best.gaps
        self._duals = duals + dual_length * best.duals
        self._y = self._y + dual_length * best.y

    def _direction(self, target: Array, rough: _Direction | None = None) -> _Direction:
        """Newton's step to these changes in ``gaps * duals``; or ``rough``, a step to them, refined."""
        newton, pushes = self._newton, target * self._inverse
        dual = self._dual - self._fold(pushes, -1)
        if rough is None:
            dx, dy = newton.solve(dual, self._primal)
        else:
            dx, dy = rough.gaps[: self._size], rough.y
            more = newton.solve(
                dual + self._theta * dx - newton.transposed_times(dy), self._primal - newton.times(dx)
            )
            dx, dy = dx + more[0], dy + more[1]
        gaps = np.concatenate([dx, -dx[self._capped]])
        pushes -= self._ratio * gaps
        return _Direction(gaps, pushes, dy, longest_step(self._gaps, gaps), longest_step(self._duals, pushes))
