"""The rows of a window that are not the same in each hour: ramps, peaks, and budgets that end within it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sdom_run.arrays import Array, Indices, Mask
from sdom_run.studies.operate.block import Block


class Placed(NamedTuple):
    """Some rows in one window, whose columns are the block's, hour by hour, and then the peaks."""

    entries: sparse.coo_array
    limits: Array  # lower and upper, less what earlier hours have used
    prices: Array  # that their columns were charged while the rows were out of sight
    soft: Mask  # those over many hours, which earlier windows may have put out of reach
    hour: Indices  # of the window, in which each ends


class LooseRows:
    """A row holds in each window that sees its last hour."""

    def __init__(self, block: Block, length: int) -> None:
        self._block, self._length, odd = block, length, np.zeros(len(block.odd))
        rows = np.concatenate([block.odd, block.long_run[block.short]])
        ends = np.concatenate([block.row_hour[block.odd], block.spans[1, block.short]])
        order = np.argsort(ends, kind="stable")
        self._ends, self._limits = ends[order], block.limits[:, rows[order]]
        self._prices = np.concatenate([odd, block.prices[block.short]])[order]
        self._soft, self._matrix = order >= len(odd), block.entries(rows[order]).tocsr()
        laps = np.arange(2 + length // block.case.hours) * block.case.hours
        soft = (laps[:, None] + self._ends[self._soft]).ravel()
        self.most_soft = int((np.searchsorted(soft, soft + length) - np.arange(len(soft))).max(initial=0))
        self.peak_hours = np.zeros((2, len(block.peaks)), np.int64)  # the first and last of each
        for number, own in enumerate(self._matrix[:, block.peaks].T.tocsr()):
            self.peak_hours[:, number] = self._ends[own.indices[[0, -1]]] if own.nnz else 0

    def __len__(self) -> int:
        return len(self._ends)

    def at(self, start: int, past: Array) -> Placed:
        """The rows of the window from this hour. ``past`` has the hour before the first, and those done."""
        block, hours, width = self._block, self._block.case.hours, self._block.columns.shape[1]
        laps = np.arange(0, start + self._length, hours)
        seen = [
            np.arange(*np.searchsorted(self._ends, [start - lap, start + self._length - lap])) for lap in laps
        ]
        rows = np.concatenate(seen)
        ends = self._ends[rows] + np.repeat(laps, list(map(len, seen)))
        entries = self._matrix[rows].tocoo()
        is_peak, place = block.place[entries.col] < 0, block.place[entries.col]
        hour = ends[entries.row] - (ends[entries.row] - block.program.hour[entries.col]) % hours
        done = ~is_peak & (hour < start)
        used = np.bincount(
            entries.row[done], entries.data[done] * past[hour[done] + 1, place[done]], len(rows)
        )
        peak = self._length * width + np.searchsorted(block.peaks, entries.col)
        columns = np.where(is_peak, peak, (hour - start) * width + place)
        shape = len(rows), self._length * width + len(block.peaks)
        matrix = sparse.coo_array((entries.data[~done], (entries.row[~done], columns[~done])), shape)
        return Placed(
            matrix, self._limits[:, rows] - used, self._prices[rows], self._soft[rows], ends - start
        )
