"""An outage as one small LP, cut from the plan's own blocks, whose bounds move from start to start."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from sdom_run.arrays import Array, Indices
from sdom_run.config.schema import StudyConfig
from sdom_run.inputs.case import Area, Case, Design, Hydro, SizeKey
from sdom_run.inputs.study import Thing, can_fail, is_named
from sdom_run.model.system import build_system
from sdom_run.solve.compile import compile_model
from sdom_run.solve.program import SPANNING, Program
from sdom_run.solve.repeat import Repeater

_DURING = {"spill": "free", "storage": "relaxed", "thermal": "no_ramps"}


def _most_specific(given: dict[str, Any], thing: Thing, default: Any) -> Any:
    return (
        given[max(names, key=len)]
        if (names := [name for name in given if is_named(name, thing)])
        else default
    )


def _case_at(hour: int, case: Case, sizes: dict[SizeKey, float], study: StudyConfig) -> Case:
    """The whole horizon as it is at this hour of an outage."""
    left = {
        thing: _most_specific(study.left, thing, 0.0)
        for thing in can_fail(case)
        if any(is_named(name, thing) for name in study.lose)
        and hour < _most_specific(study.lasts, thing, study.hours)
    }

    def weakened(area: Area) -> Area:
        load = area.load
        if hour < study.hours and study.critical_load is not None:
            load = np.full(case.hours, study.critical_load)
        elif hour < study.hours and study.critical_share is not None:
            load = study.critical_share * load
        share = {
            name: left.get((name, area.id, ""), 1.0)
            for name in ("imports", "hydro", "nuclear", "other_renewables")
        }
        given, hydro = (area.nuclear, area.other_renewables), share["hydro"] * area.hydro.profile
        # A plant's own use may go unserved, and a load below zero may be spilled.
        load = load - np.minimum(given, 0).sum(axis=0)
        return replace(
            area,
            load=np.maximum(load, 0),
            nuclear=share["nuclear"] * np.maximum(given[0], 0),
            other_renewables=share["other_renewables"] * np.maximum(given[1], 0) - np.minimum(load, 0),
            hydro=Hydro(hydro, hydro, hydro),
            imports=area.imports
            and replace(
                area.imports, capacity=share["imports"] * area.imports.capacity, follows_net_load=False
            ),
            exports=None,
            tariffs={},
        )

    shares = [left.get(("network", line.from_area, line.id), 1.0) for line in case.lines]
    scaled = {
        key: size * (1 if key[3] == "energy" else left.get(key[:3], 1.0)) for key, size in sizes.items()
    }
    return replace(
        case,
        areas=tuple(map(weakened, case.areas)),
        lines=tuple(
            replace(x, forward=s * x.forward, backward=s * x.backward)
            for x, s in zip(case.lines, shares, strict=True)
        ),
        formulations=case.formulations | _DURING,
        resilience=replace(case.resilience, enabled=False),
        design=Design(scaled, fixed=True),
    )


@dataclass
class _Phase:
    """One hour's rows and columns, with their bounds in every hour. Rows that span the hours are left out."""

    now: Array  # coefficients of this hour's columns
    before: Array  # and of the last hour's
    rows: Array  # lower and upper bounds x hours x rows
    columns: Array
    unserved: list[int]
    stored: dict[tuple[str, str], int]  # by area and technology


def _phase(case: Case) -> _Phase:
    system = build_system(case, generic=True)
    compiled = compile_model(system)
    program, reader = compiled.program, compiled.reader
    assert isinstance(reader, Repeater)
    rows, columns = (_by_hour(hour, case.hours) for hour in (reader.row_hour, program.hour))
    taken = program.matrix @ np.where(program.hour == SPANNING, program.lower, 0)  # by the fixed sizes
    place = {column: number for number, column in enumerate(columns[0].tolist())}
    flows = [(area, flow) for area, terms in system.terms.items() for flow in terms.flows]
    found = [
        (area, flow, place[reader.columns(flow.hourly)[0]])
        for area, flow in flows
        if flow.role in ("unserved", "stored")
    ]
    now, before = (program.matrix[rows[1]][:, columns[hour]].toarray() for hour in (1, 0))
    return _Phase(
        now,
        before,
        np.array([program.row_lower - taken, program.row_upper - taken])[:, rows],
        np.array([program.lower, program.upper])[:, columns],
        [at for _, flow, at in found if flow.role == "unserved"],
        {(area, flow.technology): at for area, flow, at in found if flow.role == "stored"},
    )


def _by_hour(hour: Indices, count: int) -> Indices:
    return np.argsort(hour, kind="stable")[np.sum(hour < 0) :].reshape(count, -1)


class Window:
    """``program`` minimises the energy unserved. ``case`` has the hydro of the dispatch as its profiles."""

    def __init__(self, case: Case, sizes: dict[SizeKey, float], study: StudyConfig) -> None:
        self.length, self._horizon = study.hours + study.recovery_hours, case.hours
        loads = np.sum([area.load for area in case.areas], axis=0)
        self.peak = max(float(loads.max()), study.critical_load or 0.0, 0.0) or 1.0
        changes = sorted({0, study.hours, *study.lasts.values()} - {self.length})
        phases = [_phase(_case_at(hour, case, sizes, study)) for hour in changes]
        self._phase = np.searchsorted(changes, np.arange(self.length), "right") - 1
        first = phases[0]
        rows, columns = (
            np.stack([each.rows for each in phases], 1),
            np.stack([each.columns for each in phases], 1),
        )

        # A row with one column is a bound on it, and a column that is always 0 is none.
        single = ((first.now != 0).sum(axis=1) == 1) & ~first.before.any(axis=1)
        for row in np.flatnonzero(single):
            column = int(np.flatnonzero(first.now[row])[0])
            lower, upper = np.sort(rows[..., row] / first.now[row, column], axis=0)
            columns[0, ..., column] = np.maximum(columns[0, ..., column], lower)
            columns[1, ..., column] = np.minimum(columns[1, ..., column], upper)
        used = columns.any(axis=(0, 1, 2))
        kept = ~single & (first.now[:, used].any(axis=1) | rows.any(axis=(0, 1, 2)))
        self._rows, self._columns = rows[..., kept], columns[..., used]
        self.stores = list(first.stored)
        self._carried = first.before[kept][:, list(first.stored.values())]
        now, before = (sparse.csr_array(each[kept][:, used]) for each in (first.now, first.before))
        matrix = sparse.kron(sparse.eye(self.length), now) + sparse.kron(
            sparse.eye(self.length, k=-1), before
        )
        cost = np.tile(np.isin(np.flatnonzero(used), first.unserved).astype(float), self.length)
        hour, bounds = (
            np.repeat(np.arange(self.length), used.sum()),
            self.bounds(0, np.zeros(len(self.stores))),
        )
        self.program = Program(cost, 0.0, sparse.csr_array(matrix), *bounds, hour, np.zeros(len(cost), bool))

    def bounds(self, start: int, stored: Array) -> tuple[Array, Array, Array, Array]:
        """Lower and upper, of the rows and then the columns, for a start from 0 with so much stored."""
        hours = (start + np.arange(self.length)) % self._horizon
        rows, columns = self._rows[:, self._phase, hours], self._columns[:, self._phase, hours]
        rows[:, 0] -= self._carried @ stored
        return rows[0].ravel(), rows[1].ravel(), columns[0].ravel(), columns[1].ravel()
