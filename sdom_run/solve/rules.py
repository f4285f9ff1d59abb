"""Either/or rules on the columns of a program."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sdom_run.arrays import Array, Indices, Mask
from sdom_run.solve.program import SPANNING, Program


@dataclass(frozen=True)
class Rules:
    """An item a condition, ``weight * x[column] <= 0``. Each rule needs all those of one side to hold."""

    family: Indices  # by rule: the rules of a family differ only in their hour
    rule: Indices
    side: Indices
    column: Indices
    weight: Array

    def __len__(self) -> int:
        return len(self.family)

    def _worst(self, by_condition: Array) -> Array:
        worst = np.zeros((len(self), 2))
        np.maximum.at(worst, (self.rule, self.side), by_condition)
        return worst

    def breach(self, x: Array) -> Array:
        """How far each rule is from holding."""
        return self._worst(np.sign(self.weight) * x[self.column]).min(axis=1)

    def nearest_sides(self, x: Array, reduced_costs: Array | None = None) -> Indices:
        """For each rule, the side that ``x`` is closer to. Where both hold, the one that forgoes less."""
        breaches = self._worst(self.weight * x[self.column])
        sides = breaches.argmin(axis=1)
        if reduced_costs is not None:
            reluctance = np.full((len(self), 2), np.inf)
            np.minimum.at(reluctance, (self.rule, self.side), self.weight * reduced_costs[self.column])
            sides = np.where(breaches.max(axis=1) > 0, sides, reluctance.argmax(axis=1))
        return sides

    def impose(self, program: Program, sides: Indices) -> Program:
        """The program with a side chosen for each rule; a side of -1 leaves the rule out."""
        chosen = sides[self.rule] == self.side
        lower, upper = program.lower.copy(), program.upper.copy()
        np.minimum.at(upper, self.column[chosen & (self.weight > 0)], 0)
        np.maximum.at(lower, self.column[chosen & (self.weight < 0)], 0)
        return replace(program, lower=lower, upper=upper)

    def settled_sides(self, lower: Array, upper: Array) -> Indices:
        """The side that these bounds leave as the only one possible; -1 where both are."""
        closest = np.where(self.weight > 0, lower[self.column], -upper[self.column])
        impossible = self._worst(closest) > 0
        return np.where(impossible.any(axis=1), impossible[:, 0], -1)

    def as_mip(self, program: Program, active: Mask, lower: Array, upper: Array) -> Program:
        """The program with a binary column for each active rule, and big-Ms from these bounds."""
        reach = np.where(self.weight > 0, upper[self.column], -lower[self.column])
        used = active[self.rule] & (reach > 0)
        reach, side, rows = reach[used], self.side[used], np.arange(used.sum())
        count, width = int(active.sum()), len(program.cost)
        binary = width + np.cumsum(active)[self.rule[used]] - 1
        # Side 0: sign x <= reach * binary. Side 1: sign x <= reach * (1 - binary).
        values = np.concatenate([np.sign(self.weight[used]), np.where(side, reach, -reach)])
        places = np.tile(rows, 2), np.concatenate([self.column[used], binary])
        empty = sparse.csr_array((len(program.row_lower), count))
        widened = program.with_columns(empty, np.zeros(count), np.ones(count), np.full(count, SPANNING), True)
        conditions = sparse.coo_array((values, places), shape=(len(rows), width + count))
        return widened.with_rows(conditions, np.full(len(rows), -np.inf), reach * side.astype(float))

    def hours(self, program: Program) -> Indices:
        hours = np.zeros(len(self), dtype=np.int64)
        hours[self.rule] = program.hour[self.column]
        return hours

    def part(self, kept: Mask, columns: Indices) -> "Rules":
        """These rules alone, on a program of these sorted columns."""
        used = kept[self.rule]
        return Rules(
            self.family[kept],
            np.cumsum(kept)[self.rule[used]] - 1,
            self.side[used],
            np.searchsorted(columns, self.column[used]),
            self.weight[used],
        )
