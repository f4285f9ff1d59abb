"""The matrix form of a model, and an answer to it."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy import sparse

from sdom_run.arrays import Array, Indices, Mask

SPANNING = -1  # the hour of a column that belongs to no one hour


@dataclass(frozen=True)
class Program:
    """Minimise ``cost . x + offset`` with ``row_lower <= matrix x <= row_upper``, ``lower <= x <= upper``."""

    cost: Array
    offset: float
    matrix: Any  # scipy.sparse.csr_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    hour: Indices
    integer: Mask

    def objective(self, x: Array) -> float:
        return float(np.sum(self.cost * x)) + self.offset

    def reduced_costs(self, y: Array) -> Array:
        return self.cost - self.matrix.T @ y

    @property
    def hours(self) -> int:
        return int(self.hour.max(initial=SPANNING)) + 1

    def entry_rows(self) -> Indices:
        """The row of each stored coefficient."""
        return np.repeat(np.arange(self.matrix.shape[0]), np.diff(self.matrix.indptr))

    def row_hours(self) -> tuple[Indices, Indices]:
        """The first and last hour that each row touches; ``SPANNING`` twice if it touches none."""
        hours = self.hour[self.matrix.indices]
        last = row_reduce(np.maximum, self.matrix, hours, SPANNING)
        first = row_reduce(np.minimum, self.matrix, np.where(hours < 0, self.hours, hours), SPANNING)
        return np.minimum(first, last), last

    def unit(self) -> float:
        """The size of a typical hourly quantity, such as the load."""
        sizes = np.abs(self.row_upper[self.row_lower == self.row_upper])
        real = sizes > 1e-7 * sizes.max(
            initial=0
        )  # rows that are held at a solution's values are not quite 0
        return float(np.quantile(sizes[real], 0.75)) if sizes.any() else 1.0

    def column_sizes(self) -> Array:
        """How much a unit of each column moves the hourly rows; at least 1."""
        first, last = self.row_hours()
        hourly = np.repeat((first == last) & (first >= 0), np.diff(self.matrix.indptr))
        sizes = np.ones(len(self.cost))
        np.maximum.at(sizes, self.matrix.indices, np.abs(self.matrix.data) * hourly)
        return sizes

    def with_columns(
        self, matrix: Any, cost: Array, upper: Array, hour: Indices, integer: bool = False
    ) -> "Program":
        """With more non-negative columns."""
        return replace(
            self,
            matrix=sparse.hstack([self.matrix, sparse.csr_array(matrix)], format="csr"),
            cost=np.concatenate([self.cost, cost]),
            lower=np.concatenate([self.lower, np.zeros(len(cost))]),
            upper=np.concatenate([self.upper, upper]),
            hour=np.concatenate([self.hour, hour]),
            integer=np.concatenate([self.integer, np.full(len(cost), integer)]),
        )

    def with_rows(self, matrix: Any, lower: Array, upper: Array) -> "Program":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(matrix)], format="csr"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )

    def part(self, rows: Indices, columns: Indices) -> "Program":
        """These rows and columns alone; the others count as zero."""
        return Program(
            self.cost[columns],
            self.offset,
            self.matrix[rows][:, columns],
            self.row_lower[rows],
            self.row_upper[rows],
            self.lower[columns],
            self.upper[columns],
            self.hour[columns],
            self.integer[columns],
        )


def with_small_indices(matrix: Any) -> Any:
    matrix.sort_indices()
    return sparse.csr_array(
        (matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)), matrix.shape
    )


def row_reduce(operation: np.ufunc, matrix: Any, entries: Any, empty: float) -> Any:
    """One value a row, from one value a stored coefficient."""
    filled = np.diff(matrix.indptr) > 0
    reduced = np.full(matrix.shape[0], empty, dtype=entries.dtype)
    if filled.any():
        reduced[filled] = operation.reduceat(entries, matrix.indptr[:-1][filled])
    return reduced


Inner = tuple[
    Array, Array
]  # x and y from well before the optimum: a start for a program that is much the same


@dataclass
class Answer:
    """What one call of a solver says. It is not yet checked."""

    status: Literal["optimal", "infeasible", "stopped", "failed"]
    x: Array | None = None
    y: Array | None = None  # how the cost moves with each row's bound
    bound: float = -np.inf  # as the solver claims it
    vertex: bool = True  # False: an interior point, which leaves dust
    reason: str = ""
    inner: Inner | None = None
