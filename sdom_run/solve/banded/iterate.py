"""The primal-dual iteration: Mehrotra's predictor and corrector, with Gondzio's centrality correctors."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from sdom_run.arrays import Array
from sdom_run.solve.banded import kernels
from sdom_run.solve.banded.newton import PRIMAL_SHIFT, Newton
from sdom_run.solve.banded.structure import Shape
from sdom_run.solve.program import WarmStart

# Tuned on four full-year cases.
_CENTRING = 0.05, 0.3
_CORRECTOR_STRETCH = 0.3
_CORRECTOR_WEIGHTS = np.linspace(1, 0.1, 10)
_CENTRAL = 0.3, 10.0  # times the mean: the products that a corrector leaves alone
_STEP_SHARE, _FINAL_STEP_SHARE = 0.9, 0.99  # of the way to the boundary
_FINAL_GAP, _LONG_STEP = 1e-5, 0.8  # near its bound, what blocked a short step would block the next ones too
_DAMPED_GAP, _SHORT_PREDICTOR = 1e-2, 0.1
_BLOCKERS, _BOLDNESS = 1e-4, 3  # a bold step may overstep this share of the bounds, and be so much longer
_REFINE_GAP = 1e-4
_START, _CAUTIOUS_START = 5, 30  # times a typical hourly quantity
_LEAST_SHIFT = 1e-12
_WARM_MARGIN = 3e-5  # how far inside its bounds a warm start is put
_WARM_PRODUCT = 1e-6  # the most that its distance from a bound times the multiplier comes to


@dataclass(frozen=True)
class Style:
    """How an iteration steps. A ``cautious`` one starts far inside its bounds and damps the corrector."""

    bold_until: float = np.inf  # a gap
    correctors: int = 3
    least_gain: float = 1.1  # of a corrector
    cautious: bool = False
    rough: bool = False  # it ends at its gap, however far from feasible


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


def _past_blockers(values: Array, step: Array, safe_length: float) -> float:
    """The length of a step that goes past the few bounds that block it most."""
    rates, ignored = kernels.blocking_rates(values, step), int(_BLOCKERS * len(values))
    rate = np.partition(rates, -ignored - 1)[-ignored - 1] if len(rates) > ignored else 1.0
    return min(
        _STEP_SHARE * (safe_length if safe_length >= 1 else min(1 / rate, _BOLDNESS * safe_length)), 1.0
    )


class Iteration:
    """One run of the interior-point method.

    ``gaps`` holds the distance of each column from zero, then from its upper bound if it has one.
    ``duals`` holds the multiplier of each of those bounds.
    """

    def __init__(
        self,
        shape: Shape,
        newton: Newton,
        style: Style,
        start: WarmStart | None = None,
        optimal: bool = False,
    ) -> None:
        """Starts cold, or from a like program's ``start``: an interior point, or one nearly ``optimal``."""
        self._shape, self._newton, self.style, cautious = shape, newton, style, style.cautious
        self._size, self._threads = len(shape.cost), newton.threads
        self._capped = np.flatnonzero(np.isfinite(shape.upper))
        size = _CAUTIOUS_START if cautious else _START
        x = np.minimum(size, shape.upper / 2)
        self._gaps = np.concatenate([x, (shape.upper - x)[self._capped]])
        self._duals = (size**2 if cautious else size) / np.maximum(self._gaps, 1e-3)
        self._y, self._shift = np.zeros(len(shape.b)), PRIMAL_SHIFT
        self._pushed, self._theta = np.zeros((2, self._size))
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

    def _dual_residual(self) -> tuple[Array, float]:
        residual = self._newton.transposed_times(self._y)
        np.subtract(self._shape.cost, residual, out=residual)
        residual -= self._duals[: self._size]
        residual[self._capped] += self._duals[self._size :]
        return residual, kernels.worst_share(residual, self._shape.cost)

    def _primal_residual(self) -> tuple[Array, float, float]:
        """With its size, and the sum of the complementarity products."""
        residual = self._shape.b - self._newton.times(self._gaps[: self._size])
        return residual, kernels.worst_share(residual, self._shape.b), float(self._gaps @ self._duals)

    def points(self) -> Iterator[Point]:
        """Yields iterates without end: the caller decides when one is good enough."""
        shape, costs, uppers = self._shape, np.abs(self._shape.cost), self._shape.upper[self._capped]
        dual_error = shifted = np.inf
        while True:
            x, before = self._gaps[: self._size], dual_error
            (self._primal, primal_error, products), (self._dual, dual_error) = self._threads.both(
                self._primal_residual, self._dual_residual
            )
            cost = float(shape.cost @ x)
            dual_cost = float(shape.b @ self._y - uppers @ self._duals[self._size :])
            origin = shape.cost_origin / shape.cost_unit
            # Where revenue cancels cost, their sum is no measure of the precision that can be reached.
            size = max(abs(cost + origin), 1e-2 * float(costs @ x), 1e-3)
            # The shift leaves a residual of its own, and holds back a large column that has far to move.
            if before / 2 < dual_error < 3 * shifted < np.inf:
                self._shift = max(self._shift / 5, _LEAST_SHIFT)
            yield Point(
                x,
                self._y,
                (cost + origin) * shape.cost_unit,
                (dual_cost + origin) * shape.cost_unit,
                max(abs(cost - dual_cost), products) / size,
                primal_error,
                dual_error,
            )
            shifted = self._shift * self._step(products / size, products / len(self._gaps))

    def _step(self, gap: float, mu: float) -> float:
        """Takes a step, and returns the most that it moves a column by."""
        gaps, duals, (best, other), each = self._gaps, self._duals, self._directions, self._threads.each
        each(np.divide, duals[: self._size], gaps[: self._size], self._theta)
        kernels.add_ratios(self._capped, duals[self._size :], gaps[self._size :], self._theta)
        self._newton.factor(self._theta, self._shift)

        each(kernels.aim, gaps, duals, gaps, duals, 0.0, 0.0, other.target)
        self._find(other)
        mu *= float(np.clip(np.divide(self._mean_product(other, other.lengths()), mu) ** 3, *_CENTRING))
        each(kernels.aim, gaps, duals, *other.steps, mu, self._trust(other, gap), best.target)
        self._find(best)
        for _ in range(self.style.correctors):
            if sum(best.lengths()) > 1.8:
                break
            self._correct(best, other, mu)
            # A longer step on one side is no gain if the other collapses.
            if (
                sum(other.lengths()) < self.style.least_gain * sum(best.lengths())
                or other.shortest < 0.1 * best.shortest
            ):
                break
            best, other = other, best
        if gap < _REFINE_GAP:
            self._refine(best, other)

        final = gap <= _FINAL_GAP and best.shortest >= _LONG_STEP
        lengths, least = best.lengths(_FINAL_STEP_SHARE if final else _STEP_SHARE), 0.0
        if bold := gap > self.style.bold_until:  # the columns that block it stop short
            least, lengths = (
                1 - _STEP_SHARE,
                self._threads.both(
                    partial(_past_blockers, gaps, best.gaps, best.primal_length),
                    partial(_past_blockers, duals, best.duals, best.dual_length),
                ),
            )
        self._gaps, self._y = (
            np.empty_like(gaps),
            self._y + lengths[1] * best.y,
        )  # a Point keeps the last ones
        self._threads.both(
            partial(kernels.advance, gaps, best.gaps, lengths[0], least, self._gaps),
            partial(kernels.advance, duals, best.duals, lengths[1], least, duals),
        )
        if bold:
            below, above = self._gaps[self._capped], self._gaps[self._size :]
            fit = self._shape.upper[self._capped] / (below + above)
            self._gaps[self._capped], self._gaps[self._size :] = below * fit, above * fit
        moved = best.gaps[: self._size]
        return lengths[0] * max(self._threads.both(moved.max, lambda: -moved.min()))

    def _mean_product(self, direction: _Direction, lengths: tuple[float, float]) -> float:
        sums = self._threads.each(kernels.products, self._gaps, self._duals, *direction.steps, lengths)
        return sum(sums) / len(self._gaps)

    def _trust(self, predictor: _Direction, gap: float) -> float:
        """The weight of the second-order term, which misleads if the predictor is soon blocked."""
        length = min(predictor.lengths())
        if self.style.cautious:
            return length
        return min(length / _SHORT_PREDICTOR, 1.0) if gap < _DAMPED_GAP else 1.0

    def _correct(self, old: _Direction, new: _Direction, mu: float) -> None:
        """Finds Gondzio's corrector, twice too strong; each side takes as much as lets it go furthest."""
        longer = old.lengths(stretch=_CORRECTOR_STRETCH)
        gaps, duals, mean = self._gaps, self._duals, self._mean_product(old, longer)
        central = tuple(share * (mean if mean > 0 else mu) for share in _CENTRAL)
        self._threads.each(kernels.recentre, gaps, duals, *old.steps, longer, central, old.target, new.target)
        self._find(new)
        primal, dual = self._threads.both(
            partial(kernels.mix, gaps, old.gaps, new.gaps, _CORRECTOR_WEIGHTS),
            partial(kernels.mix, duals, old.duals, new.duals, _CORRECTOR_WEIGHTS),
        )
        (_, new.primal_length), (weight, new.dual_length) = primal, dual
        new.y += (1 - weight) * (old.y - new.y)
        self._threads.each(kernels.target_of, gaps, duals, *new.steps, new.target)

    def _find(self, direction: _Direction) -> None:
        """Newton's step to its target, which is the change wanted in ``gaps * duals``."""
        self._push(direction)
        self._newton.solve(self._pushed, self._primal, direction.gaps[: self._size], direction.y)
        self._complete(direction)

    def _push(self, direction: _Direction) -> None:
        size, target, gaps = self._size, direction.target, self._gaps
        self._threads.each(kernels.pushed, self._dual, target[:size], gaps[:size], self._pushed)
        kernels.add_ratios(self._capped, target[size:], gaps[size:], self._pushed)

    def _refine(self, direction: _Direction, spare: _Direction) -> None:
        newton, dx, more = self._newton, direction.gaps[: self._size], spare.gaps[: self._size]
        self._push(direction)
        pull, own = self._threads.both(
            partial(newton.transposed_times, direction.y), lambda: (self._theta * dx, newton.times(dx))
        )
        held, added = own
        self._pushed += np.subtract(held, pull, out=held)
        newton.solve(self._pushed, self._primal - added, more, spare.y)
        dx += more
        direction.y += spare.y
        self._complete(direction)

    def _complete(self, direction: _Direction) -> None:
        np.negative(direction.gaps[self._capped], out=direction.gaps[self._size :])
        found = self._threads.each(
            kernels.complete, self._gaps, self._duals, direction.target, *direction.steps
        )
        direction.primal_length, direction.dual_length = map(min, zip(*found, strict=True))
