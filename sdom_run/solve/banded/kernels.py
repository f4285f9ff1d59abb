"""The loops that NumPy cannot run quickly. Numba compiles them on first use and caches the result.

A sparse matrix is a tuple of its row starts, columns and values. An envelope holds, for each row ``i`` of
a lower triangle, the columns ``first[i]`` to ``i``: entry ``(i, j)`` is at ``values[base[i] + j]``.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import njit

from sdom_run.arrays import Array, Indices

Csr = tuple[Any, Any, Array]
F = TypeVar("F", bound=Callable[..., Any])
SHORT_ROW = 8  # longer rows of F are left to BLAS
_NEGLIGIBLE = 1e-100  # influence fades from hour to hour, and subnormal numbers are very slow


def kernel(function: F) -> F:
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc", "nsz"},
    }
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder for the cache can be written
        return njit(**options)(function)


def csr(matrix: Any) -> Csr:
    """Unsigned, which spares Numba a test for negative indices at every use."""
    matrix = matrix.tocsr()
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


@kernel
def factor_band(
    by_column: Csr, weights: Array, first: Indices, base: Indices, shift: float, values: Array
) -> None:
    """Cholesky factor of ``A diag(weights) A' + shift``. The diagonal is stored inverted."""
    starts, rows, entries = by_column
    values[:] = 0.0
    for column in range(len(weights)):
        for p in range(starts[column], starts[column + 1]):
            scaled = weights[column] * entries[p]
            for q in range(starts[column], p + 1):
                values[base[rows[p]] + rows[q]] += scaled * entries[q]
    for i in range(len(first)):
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
    """In place."""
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
    layout: tuple[int, int],
    out: Array,
) -> None:
    """These rows of ``Y = L^-1 [A D R', A_z - A diag(p) F]``, below the ``lookback`` rows before them."""
    first, base, values = envelope
    lookback, spanning_rows = layout
    for i in range(rows[0], rows[1]):
        y = out[lookback + i - rows[0]]
        y[:] = 0.0
        capacities = y[spanning_rows:]
        for p in range(band_spanning[0][i], band_spanning[0][i + 1]):
            capacities[band_spanning[1][p]] = band_spanning[2][p]
        for p in range(band[0][i], band[0][i + 1]):
            column, entry = band[1][p], band[2][p]
            for q in range(spanning_by_column[0][column], spanning_by_column[0][column + 1]):
                y[spanning_by_column[1][q]] += entry * weights[column] * spanning_by_column[2][q]
            if column < len(shares):
                scaled = entry * shares[column]
                for q in range(limits[0][column], limits[0][column + 1]):
                    capacities[limits[1][q]] -= scaled * limits[2][q]
        for j in range(first[i], i):
            factor = values[base[i] + j]
            if factor != 0.0:
                earlier = out[lookback + j - rows[0]]
                for k in range(len(y)):
                    y[k] -= factor * earlier[k]
        inverse = values[base[i] + i]
        for k in range(len(y)):
            y[k] = y[k] * inverse if abs(y[k]) > _NEGLIGIBLE else 0.0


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
def longest_step(point: Array, direction: Array) -> float:
    """How far the point can go before it leaves the positive orthant; at most 1e6."""
    rate = 1e-6
    for i in range(len(point)):
        if -direction[i] > rate * point[i]:
            rate = -direction[i] / point[i]
    return 1.0 / rate


@kernel
def recentre(
    gaps: Array,
    duals: Array,
    steps: tuple[Array, Array],
    lengths: tuple[float, float],
    mu: float,
    target: Array,
) -> Array:
    """Gondzio's target: the products that a longer step would leave far from ``mu`` are pulled back."""
    corrected = np.empty_like(target)
    for i in range(len(gaps)):
        product = (gaps[i] + lengths[0] * steps[0][i]) * (duals[i] + lengths[1] * steps[1][i])
        corrected[i] = target[i] + max(min(max(product, 0.1 * mu), 10 * mu) - product, -10 * mu)
    return corrected
