"""The primal-dual iteration: Mehrotra's predictor and corrector, with Gondzio's centrality correctors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdom_run.arrays import Array
from sdom_run.solve.banded import kernels
from sdom_run.solve.banded.newton import PRIMAL_SHIFT, Newton
from sdom_run.solve.banded.structure import Shape
from sdom_run.solve.program import WarmStart

# Tuned on four full-year cases.
_CENTRING = 0.05, 0.3
_CORRECTORS = 3
_CORRECTOR_STRETCH = 0.3
_CORRECTOR_WEIGHTS = np.linspace(1, 0.1, 10)
_CENTRAL = 0.3, 10.0  # times the mean: the products that a corrector leaves alone
_LEAST_GAIN = 1.1
_STEP_SHARE, _FINAL_STEP_SHARE = 0.9, 0.99  # of the way to the boundary
_FINAL_GAP, _LONG_STEP = 1e-5, 0.8  # near its bound, what blocked a short step would block the next ones too
_DAMPED_GAP, _SHORT_PREDICTOR = 1e-2, 0.1
BOLD_GAP, _BLOCKERS, _BOLDNESS = 0.05, 1e-4, 3  # until this gap, this share of the bounds may be overstepped
_REFINE_GAP = 1e-4
_START, _CAUTIOUS_START = 5, 30  # times a typical hourly quantity
_LEAST_SHIFT = 1e-12
_WARM_MARGIN = 3e-5  # how far inside its bounds a warm start is put
_WARM_PRODUCT = 1e-6  # the most that its distance from a bound times the multiplier comes to


@dataclass
class Point:
    """An iterate, with its duality gap and its relative residuals."""

    x: Array
    y: Array
    cost: float  # in the program's own units, as is the next
    dual_cost: float
    gap: float
    primal_error: float
    dual_error: float

    @property
    def error(self) -> float:
        """The worst of the gap and the residuals."""
        return max(self.gap, self.primal_error, self.dual_error)


class _Direction:
    """A search direction. Its arrays are reused, since fresh memory costs as much as the arithmetic."""

    def __init__(self, bounds: int, rows: int) -> None:
        self.target, self.gaps, self.duals = (np.zeros(bounds) for _ in range(3))
        self.y = np.zeros(rows)
        self.primal_length = self.dual_length = 0.0

    @property
    def steps(self) -> tuple[Array, Array]:
        """The primal and the dual step."""
        return self.gaps, self.duals

    def lengths(self, share: float = 1.0, stretch: float = 0.0) -> tuple[float, float]:
        """The primal and the dual step length: this share of the way to the boundary, and at most 1."""
        return min(share * self.primal_length + stretch, 1.0), min(share * self.dual_length + stretch, 1.0)

    @property
    def shortest(self) -> float:
        """The lesser of the two lengths to the boundary."""
        return min(self.primal_length, self.dual_length)


def _past_blockers(values: Array, step: Array, safe_length: float) -> tuple[Array, float]:
    """The values after the step, and its length."""
    rates, ignored = -step / values, int(_BLOCKERS * len(values))
    rates = rates[rates > 1]
    rate = np.partition(rates, -ignored - 1)[-ignored - 1] if len(rates) > ignored else 1.0
    length = min(
        _STEP_SHARE * (safe_length if safe_length >= 1 else min(1 / rate, _BOLDNESS * safe_length)), 1.0
    )
    return np.maximum(values + length * step, (1 - _STEP_SHARE) * values), length


class Iteration:
    """One run of the interior-point method.

    ``gaps`` holds the distance of each column from zero, then from its upper bound if it has one.
    ``duals`` holds the multiplier of each of those bounds.
    """

    def __init__(
        self,
        shape: Shape,
        newton: Newton,
        start: WarmStart | None = None,
        optimal: bool = False,
        cautious: bool = False,
        bold: bool = False,
    ) -> None:
        """Starts cold, or from a similar program's ``start``: an interior point, or one nearly ``optimal``.

        A ``cautious`` iteration starts far inside its bounds and damps the corrector: slower, but surer.
        """
        self._shape, self._newton, self._cautious = shape, newton, cautious
        self._size, self._bold = len(shape.cost), bold
        self._capped = np.flatnonzero(np.isfinite(shape.upper))
        size = _CAUTIOUS_START if cautious else _START
        x = np.minimum(size, shape.upper / 2)
        self._gaps = np.concatenate([x, (shape.upper - x)[self._capped]])
        self._duals = (size**2 if cautious else size) / np.maximum(self._gaps, 1e-3)
        self._y, self._shift, self._pushed = np.zeros(len(shape.b)), PRIMAL_SHIFT, np.zeros(self._size)
        self._directions = [_Direction(len(self._gaps), len(self._y)) for _ in range(2)]
        if start:
            self._start_at(*start, optimal)

    def _start_at(self, x: Array, y: Array, optimal: bool) -> None:
        upper, capped = self._shape.upper, self._capped
        self._y, reduced = y, self._shape.cost - self._newton.transposed_times(y)
        if optimal:
            room, product, least, most = _WARM_MARGIN, _WARM_PRODUCT, _WARM_MARGIN**2, 1e3 * _WARM_MARGIN
        else:
            product = max(float(np.median(np.abs(reduced * x))), _WARM_PRODUCT)
            room, least, most = np.sqrt(product), product / 3, 1e5 * product
        # The harder a column presses on its bound, the closer it stays.
        margin = np.minimum(product / np.maximum(np.abs(reduced), product / room), upper / 2)
        x = np.clip(x, margin, upper - margin)
        self._gaps = np.concatenate([x, np.maximum(upper - x, margin)[capped]])
        self._duals = np.clip(
            np.concatenate([reduced, -reduced[capped]]), least / self._gaps, most / self._gaps
        )

    def _fold(self, pairs: Array, sign: float) -> Array:
        """One value a column, from one a bound."""
        folded = pairs[: self._size].copy()
        folded[self._capped] += sign * pairs[self._size :]
        return folded

    def points(self) -> Iterator[Point]:
        """Yields iterates without end: the caller decides when one is good enough."""
        shape, newton = self._shape, self._newton
        b_size, cost_size = 1 + np.abs(shape.b), 1 + np.abs(shape.cost)
        dual_error = shifted = np.inf
        while True:
            x = self._gaps[: self._size]
            self._primal = shape.b - newton.times(x)
            self._dual = shape.cost - newton.transposed_times(self._y) - self._fold(self._duals, -1)
            cost = float(shape.cost @ x)
            dual_cost = float(shape.b @ self._y - shape.upper[self._capped] @ self._duals[self._size :])
            origin = shape.cost_origin / shape.cost_unit
            # Where revenue cancels cost, their sum is no measure of the precision that can be reached.
            size = max(abs(cost + origin), 1e-2 * float(np.abs(shape.cost) @ x), 1e-3)
            before, dual_error = dual_error, float(np.abs(self._dual / cost_size).max(initial=0))
            # The shift leaves a residual of its own, and holds back a large column that has far to move.
            if before / 2 < dual_error < 3 * shifted < np.inf:
                self._shift = max(self._shift / 5, _LEAST_SHIFT)
            yield Point(
                x,
                self._y,
                (cost + origin) * shape.cost_unit,
                (dual_cost + origin) * shape.cost_unit,
                max(abs(cost - dual_cost), float(self._gaps @ self._duals)) / size,
                float(np.abs(self._primal / b_size).max(initial=0)),
                dual_error,
            )
            self._step(float(self._gaps @ self._duals) / size)
            shifted = self._shift * float(np.abs(self._gaps[: self._size] - x).max())

    def _step(self, gap: float) -> None:
        gaps, duals, (best, other) = self._gaps, self._duals, self._directions
        self._theta = self._fold(duals / gaps, 1)
        self._newton.factor(self._theta, self._shift)
        mu = float(gaps @ duals) / len(gaps)

        np.negative(np.multiply(gaps, duals, out=other.target), out=other.target)
        self._find(other)
        reached = kernels.mean_product(gaps, duals, other.steps, other.lengths())
        mu *= float(np.clip(np.divide(reached, mu) ** 3, *_CENTRING))
        kernels.aim(gaps, duals, other.steps, mu, self._trust(other, gap), best.target)
        self._find(best)
        for _ in range(_CORRECTORS):
            if sum(best.lengths()) > 1.8:
                break
            self._correct(best, other, mu)
            # A longer step on one side is no gain if the other collapses.
            if (
                sum(other.lengths()) < _LEAST_GAIN * sum(best.lengths())
                or other.shortest < 0.1 * best.shortest
            ):
                break
            best, other = other, best
        if gap < _REFINE_GAP:
            self._refine(best, other)

        if gap > BOLD_GAP and self._bold:
            self._step_boldly(best)
            return
        final = gap <= _FINAL_GAP and best.shortest >= _LONG_STEP
        primal_length, dual_length = best.lengths(_FINAL_STEP_SHARE if final else _STEP_SHARE)
        self._gaps = gaps + primal_length * best.gaps
        self._duals += dual_length * best.duals
        self._y = self._y + dual_length * best.y

    def _trust(self, predictor: _Direction, gap: float) -> float:
        """The weight of the second-order term, which misleads if the predictor is soon blocked."""
        length = min(predictor.lengths())
        if self._cautious:
            return length
        return min(length / _SHORT_PREDICTOR, 1.0) if gap < _DAMPED_GAP else 1.0

    def _correct(self, old: _Direction, new: _Direction, mu: float) -> None:
        """Finds Gondzio's corrector, twice too strong; each side takes as much as lets it go furthest."""
        longer = old.lengths(stretch=_CORRECTOR_STRETCH)
        mean = kernels.mean_product(self._gaps, self._duals, old.steps, longer)
        least, most = (share * (mean if mean > 0 else mu) for share in _CENTRAL)
        kernels.recentre(self._gaps, self._duals, old.steps, longer, (least, most), old.target, new.target)
        self._find(new)
        _, new.primal_length = kernels.mix(self._gaps, old.gaps, new.gaps, _CORRECTOR_WEIGHTS)
        weight, new.dual_length = kernels.mix(self._duals, old.duals, new.duals, _CORRECTOR_WEIGHTS)
        new.y += (1 - weight) * (old.y - new.y)
        kernels.target_of(self._gaps, self._duals, new.steps, new.target)

    def _step_boldly(self, direction: _Direction) -> None:
        """Steps past the few bounds that block most of an early step. Their columns stop short."""
        self._gaps, _ = _past_blockers(self._gaps, direction.gaps, direction.primal_length)
        self._duals, length = _past_blockers(self._duals, direction.duals, direction.dual_length)
        self._y = self._y + length * direction.y
        below, above = self._gaps[self._capped], self._gaps[self._size :]
        fit = self._shape.upper[self._capped] / (below + above)
        self._gaps[self._capped], self._gaps[self._size :] = below * fit, above * fit

    def _find(self, direction: _Direction) -> None:
        """Newton's step to its target, which is the change wanted in ``gaps * duals``."""
        kernels.pushed(self._dual, direction.target, self._gaps, self._capped, self._pushed)
        self._newton.solve(self._pushed, self._primal, direction.gaps[: self._size], direction.y)
        self._complete(direction)

    def _refine(self, direction: _Direction, spare: _Direction) -> None:
        newton, dx, more = self._newton, direction.gaps[: self._size], spare.gaps[: self._size]
        kernels.pushed(self._dual, direction.target, self._gaps, self._capped, self._pushed)
        self._pushed += self._theta * dx - newton.transposed_times(direction.y)
        newton.solve(self._pushed, self._primal - newton.times(dx), more, spare.y)
        dx += more
        direction.y += spare.y
        self._complete(direction)

    def _complete(self, direction: _Direction) -> None:
        direction.primal_length, direction.dual_length = kernels.complete(
            self._gaps, self._duals, direction.target, self._capped, direction.steps
        )
