"""The loops that NumPy cannot run quickly. Numba compiles them on first use and caches the result.

A sparse matrix is a tuple of its row starts, columns and values. An envelope holds, for each row ``i`` of
a lower triangle, the columns ``first[i]`` to ``i``: entry ``(i, j)`` is at ``values[base[i] + j]``.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numba import njit
from numpy.typing import NDArray

from sdom_run.arrays import Array, Indices, Matrix

Unsigned = NDArray[np.uint32]
Csr = tuple[Unsigned, Unsigned, Array]
F = TypeVar("F", bound=Callable[..., object])
SHORT_ROW = 8  # longer rows of F are left to BLAS
_NEGLIGIBLE = 1e-100  # influence fades from hour to hour, and subnormal numbers are very slow
_FADED = 1e-22  # of the diagonal: an entry of the factor that changes no digit
_SINGLE_FADED, _SINGLE_NEGLIGIBLE = 1e-10, 1e-14  # the same in single precision, which ends at 1e-38


def kernel(function: F, **options: object) -> F:
    """Compiles a function with Numba, and caches it if a folder can be written."""
    options |= {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder for the cache can be written
        return njit(**options)(function)


def csr(matrix: Matrix) -> Csr:
    """The arrays of a sparse matrix, with unsigned indices, which spare Numba a test for negative ones."""
    matrix = matrix.tocsr()
    starts, columns = (each.astype(np.int32, copy=False) for each in (matrix.indptr, matrix.indices))
    return starts.view(np.uint32), columns.view(np.uint32), matrix.data


@kernel
def weigh(theta: Array, shift: float, d: Array, p: Array, q: Array, stiffness: Array) -> None:
    """Eliminates each limit's slack. ``p`` and ``q`` are its share of the weight and its column's."""
    for j in range(len(p)):
        own, slack = theta[j] + shift, theta[len(d) + j] + shift
        d[j] = 1 / (own + slack)
        p[j], q[j] = slack * d[j], own * d[j]
        stiffness[j] = p[j] * own
    for j in range(len(p), len(d)):
        d[j] = 1 / (theta[j] + shift)


@kernel
def fill_band(by_column: Csr, weights: Array, base: Indices, values: Array) -> None:
    """The lower triangle of ``A diag(weights) A'``."""
    starts, rows, entries = by_column
    values[:] = 0.0
    for column in range(len(weights)):
        for p in range(starts[column], starts[column + 1]):
            scaled = weights[column] * entries[p]
            for q in range(starts[column], p + 1):
                values[base[rows[p]] + rows[q]] += scaled * entries[q]


@kernel
def factor_band(rows: tuple[int, int], first: Indices, base: Indices, values: Array, shift: float) -> None:
    """Makes these rows those of the Cholesky factor, with a shift. The diagonal is stored inverted."""
    for i in range(rows[0], rows[1]):
        row = values[base[i] + first[i] : base[i] + i + 1]
        diagonal = pivot = row[-1]
        for j in range(first[i], i):
            start = max(first[i], first[j])
            mine, theirs = row[start - first[i] :], values[base[j] + start : base[j] + j]
            total = row[j - first[i]]
            for k in range(len(theirs)):
                total -= mine[k] * theirs[k]
            total *= values[base[j] + j]
            row[j - first[i]] = total
            pivot -= total * total
        # A pivot that cancels to rounding noise belongs to a row that repeats others.
        pivot += shift + 1e-15 * diagonal
        row[-1] = 1.0 / np.sqrt(pivot if pivot > 1e-15 * diagonal else diagonal)


@kernel
def solve_band(first: Indices, base: Indices, values: Array, x: Array) -> None:
    """Solves ``L L' x = b`` in place, by forward and back substitution."""
    for i in range(len(first)):
        row, known = values[base[i] + first[i] : base[i] + i], x[first[i] : i]
        total = x[i]
        for k in range(len(row)):
            total -= row[k] * known[k]
        x[i] = total * values[base[i] + i] if abs(total) > _NEGLIGIBLE else 0.0
    for i in range(len(first) - 1, -1, -1):
        row, unknown = values[base[i] + first[i] : base[i] + i], x[first[i] : i]
        x[i] = solved = x[i] * values[base[i] + i] if abs(x[i]) > _NEGLIGIBLE else 0.0
        for k in range(len(row)):
            unknown[k] -= row[k] * solved


@kernel
def forward_border(
    rows: tuple[int, int],
    band: Csr,
    band_spanning: Csr,
    spanning_by_column: Csr,
    limits: Csr,
    weights: Array,
    shares: Array,
    envelope: tuple[Indices, Indices, Array],
    layout: tuple[int, Unsigned, Unsigned],
    out: Array,
) -> None:
    """Computes these rows of ``Y = L^-1 [A D R', A_z - A diag(p) F]``, below ``lookback`` earlier ones."""
    first, base, values = envelope
    lookback, of_row, of_column = layout  # the column of Y that each spanning row and column has
    factors, earlier = np.empty(lookback + 4, out.dtype), np.empty(lookback + 4, np.int64)
    faded, negligible = (_FADED, _NEGLIGIBLE) if out.itemsize == 8 else (_SINGLE_FADED, _SINGLE_NEGLIGIBLE)
    typed = np.array([0.0, negligible, 0.0]).astype(out.dtype)  # as Y is, so that no loop has to convert
    for i in range(rows[0], rows[1]):
        y = out[lookback + i - rows[0]]
        y[:] = 0.0
        for p in range(band_spanning[0][i], band_spanning[0][i + 1]):
            y[of_column[band_spanning[1][p]]] = band_spanning[2][p]
        for p in range(band[0][i], band[0][i + 1]):
            column, entry = band[1][p], band[2][p]
            for q in range(spanning_by_column[0][column], spanning_by_column[0][column + 1]):
                y[of_row[spanning_by_column[1][q]]] += entry * weights[column] * spanning_by_column[2][q]
            if column < len(shares):
                scaled = entry * shares[column]
                for q in range(limits[0][column], limits[0][column + 1]):
                    y[of_column[limits[1][q]]] -= scaled * limits[2][q]
        count, inverse = 0, values[base[i] + i]
        for j in range(first[i], i):
            factors[count], earlier[count] = values[base[i] + j], lookback + j - rows[0]
            count += abs(values[base[i] + j]) * inverse > faded
        factors[count : count + 4], earlier[count : count + 4] = 0.0, 0
        for n in range(0, count, 4):  # four rows at a time, since reading and writing y takes the time
            a, b, c, d = out[earlier[n]], out[earlier[n + 1]], out[earlier[n + 2]], out[earlier[n + 3]]
            fa, fb, fc, fd = factors[n], factors[n + 1], factors[n + 2], factors[n + 3]
            for k in range(len(y)):
                y[k] -= fa * a[k] + fb * b[k] + fc * c[k] + fd * d[k]
        typed[0] = inverse
        scale, least, zero = typed[0], typed[1], typed[2]
        for k in range(len(y)):
            solved = y[k] * scale
            y[k] = solved if abs(solved) > least else zero


@kernel
def add_sparse_corner(
    spanning_by_column: Csr,
    limits: Csr,
    weights: Array,
    shares: Array,
    stiffness: Array,
    count: int,
    corner: Array,
) -> None:
    """Adds ``R D R'``, ``-R diag(p) F`` above the diagonal, and ``-F' diag(p t) F`` for F's short rows."""
    starts, rows, entries = spanning_by_column
    limit_starts, columns, factors = limits
    for column in range(len(weights)):
        for p in range(starts[column], starts[column + 1]):
            for q in range(starts[column], starts[column + 1]):
                corner[rows[p], rows[q]] += weights[column] * entries[p] * entries[q]
        if column < len(shares):
            begin, end = limit_starts[column], limit_starts[column + 1]
            for p in range(starts[column], starts[column + 1]):
                for q in range(begin, end):
                    corner[rows[p], count + columns[q]] -= shares[column] * entries[p] * factors[q]
            if end - begin <= SHORT_ROW:
                for p in range(begin, end):
                    for q in range(begin, end):
                        corner[count + columns[p], count + columns[q]] -= (
                            stiffness[column] * factors[p] * factors[q]
                        )


@kernel
def hourly_step(
    columns: tuple[int, int],
    moved: Csr,
    measured: Csr,
    weights: tuple[Array, Array, Array, Array],
    sides: tuple[Array, Array],
    steps: tuple[Array, Array],
    added: Array,
) -> None:
    """The step of these hourly columns and of their limits, given that of the ``moved`` rows.

    ``added`` gets what it adds to the ``measured`` rows. What is not wanted is an empty array.
    """
    (d, p, q, sign), (dual, room), (dx, dy) = weights, sides, steps
    hourly, first_limit = len(d), len(dy) - len(p)
    for j in range(max(columns[0], 0), columns[1]):
        pull = -dual[j]
        if len(dy):
            for at in range(moved[0][j], moved[0][j + 1]):
                pull += moved[2][at] * dy[moved[1][at]]
        step = d[j] * pull
        if j < len(p):
            slack = sign[j] * dual[hourly + j]
            step += d[j] * slack
            if len(dx):
                dx[hourly + j] = sign[j] * (q[j] * room[j] - step)
            if len(dy):
                dy[first_limit + j] = q[j] * slack + p[j] * (q[j] / d[j] * room[j] - pull)
            step += p[j] * room[j]
        if len(dx):
            dx[j] = step
        if len(added):
            for at in range(measured[0][j], measured[0][j + 1]):
                added[measured[1][at]] += measured[2][at] * step


@kernel
def follow_border(
    columns: tuple[int, int],
    by_column: Csr,
    spanning: Csr,
    weights: tuple[Array, Array],
    dy: Array,
    room: Array,
    taken: Array,
    missing: Array,
) -> None:
    """Takes from ``missing`` what the hourly columns add to the band when the border moves.

    The spanning rows move by ``dy``. The sizes take ``taken`` of the limits' room, which then holds the rest.
    """
    (starts, rows, entries), (d, p) = by_column, weights
    for j in range(max(columns[0], 0), columns[1]):
        step = 0.0
        for at in range(spanning[0][j], spanning[0][j + 1]):
            step += spanning[2][at] * dy[spanning[1][at]]
        step *= d[j]
        if j < len(p):
            step -= p[j] * taken[j]
            taken[j] = room[j] - taken[j]
        for at in range(starts[j], starts[j + 1]):
            missing[rows[at]] -= entries[at] * step


@kernel
def pushed(residual: Array, target: Array, gaps: Array, out: Array) -> None:
    """The dual side of the Newton system that changes ``gaps * duals`` by ``target``."""
    for j in range(len(out)):
        out[j] = residual[j] - target[j] / gaps[j]


@kernel
def add_ratios(places: Indices, above: Array, below: Array, out: Array) -> None:
    """Adds ``above / below`` at these places."""
    for i in range(len(places)):
        out[places[i]] += above[i] / below[i]


@kernel
def complete(gaps: Array, duals: Array, target: Array, primal: Array, dual: Array) -> tuple[float, float]:
    """Fills in the dual step from the primal one. Returns how far each can go, at most 1e6."""
    primal_rate = dual_rate = 1e-6
    for i in range(len(gaps)):
        dual[i] = (target[i] - duals[i] * primal[i]) / gaps[i]
        if -primal[i] > primal_rate * gaps[i]:
            primal_rate = -primal[i] / gaps[i]
        if -dual[i] > dual_rate * duals[i]:
            dual_rate = -dual[i] / duals[i]
    return 1.0 / primal_rate, 1.0 / dual_rate


@kernel
def products(gaps: Array, duals: Array, primal: Array, dual: Array, lengths: tuple[float, float]) -> float:
    """The sum of the complementarity products after steps of these lengths."""
    total = 0.0
    for i in range(len(gaps)):
        total += (gaps[i] + lengths[0] * primal[i]) * (duals[i] + lengths[1] * dual[i])
    return total


@kernel
def aim(gaps: Array, duals: Array, primal: Array, dual: Array, mu: float, share: float, out: Array) -> None:
    """Mehrotra's target: products of ``mu``, less this share of the error that the steps would leave."""
    for i in range(len(gaps)):
        out[i] = mu - gaps[i] * duals[i] - share * primal[i] * dual[i]


@kernel
def recentre(
    gaps: Array,
    duals: Array,
    primal: Array,
    dual: Array,
    lengths: tuple[float, float],
    central: tuple[float, float],
    target: Array,
    out: Array,
) -> None:
    """Gondzio's target: the products that a longer step would leave out of range are pulled back, doubly."""
    least, most = central
    for i in range(len(gaps)):
        product = (gaps[i] + lengths[0] * primal[i]) * (duals[i] + lengths[1] * dual[i])
        out[i] = target[i] + 2 * max(min(max(product, least), most) - product, -most)


@kernel
def advance(values: Array, step: Array, length: float, least: float, out: Array) -> None:
    """Takes a step of this length, in which no value falls below this share of itself."""
    for i in range(len(values)):
        out[i] = max(values[i] + length * step[i], least * values[i])


@kernel
def blocking_rates(values: Array, step: Array) -> Array:
    """How many times over a whole step would use up each value that it takes below zero."""
    rates, count = np.empty(len(values)), 0
    for i in range(len(values)):
        if -step[i] > values[i]:
            rates[count] = -step[i] / values[i]
            count += 1
    return rates[:count]


@kernel
def worst_share(residual: Array, size: Array) -> float:
    """The largest residual, over 1 and the size of what it is the residual of."""
    worst = 0.0
    for i in range(len(residual)):
        if not abs(residual[i]) <= worst * (1 + abs(size[i])):
            worst = abs(residual[i]) / (1 + abs(size[i]))
    return worst


@kernel
def mix(values: Array, old: Array, new: Array, weights: Array) -> tuple[float, float]:
    """Makes ``new`` the mix of both steps that goes furthest. Returns its weight in that, and the length."""
    rates = np.ones(len(weights))
    for i in range(len(values)):
        if min(old[i], new[i]) < -values[i]:
            before, after = -old[i] / values[i], -new[i] / values[i]
            for k in range(len(weights)):
                rates[k] = max(rates[k], before + weights[k] * (after - before))
    best = np.argmin(rates)
    weight, rate = weights[best], 1e-6
    for i in range(len(values)):
        new[i] = old[i] + weight * (new[i] - old[i])
        if -new[i] > rate * values[i]:
            rate = -new[i] / values[i]
    return weight, 1.0 / rate


@kernel
def target_of(gaps: Array, duals: Array, primal: Array, dual: Array, out: Array) -> None:
    """The change in ``gaps * duals`` that these steps are Newton's for."""
    for i in range(len(gaps)):
        out[i] = duals[i] * primal[i] + gaps[i] * dual[i]
