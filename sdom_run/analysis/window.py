"""Cuts one hour's rows and columns out of a design's model, for a study to repeat over a few hours."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sdom_run.arrays import Array, Indices
from sdom_run.errors import ConfigError
from sdom_run.inputs.case import Case
from sdom_run.model.system import System, build_system
from sdom_run.solve.compile import CompiledModel, compile_model
from sdom_run.solve.program import SPANNING
from sdom_run.solve.repeat import Repeater


def cannot_handle(subject: str, why: str) -> ConfigError:
    """The error of a study that would otherwise have to guess."""
    return ConfigError.of(
        f"this study cannot handle {subject}: {why}", "Leave that out of the case.", "study"
    )


@dataclass
class HourlyBlock:
    """One hour's rows and columns, with their bounds in every hour. Limits on the long run are left out."""

    now: Array  # coefficients of this hour's columns
    before: Array  # and of the last hour's
    rows: Array  # lower and upper bounds x hours x rows
    columns: Array
    unserved: list[int]
    stored: dict[tuple[str, str], int]  # by area and technology


def hourly_block(case: Case) -> HourlyBlock:
    """The block of a case with a fixed design. Refuses a model that is not that block, hour after hour."""
    system = build_system(case, generic=True)
    compiled = compile_model(system)
    program, reader = compiled.program, compiled.reader
    assert isinstance(reader, Repeater)
    _refuse_other_rows(system, compiled, reader.row_hour)
    rows, columns = (_by_hour(hour, case.hours) for hour in (reader.row_hour, program.hour))
    taken = program.matrix @ np.where(program.hour == SPANNING, program.lower, 0)  # by the fixed sizes
    place = {column: number for number, column in enumerate(columns[0].tolist())}
    states = [(area, flow) for area, flow in system.flows if flow.role in ("unserved", "stored")]
    found = [(area, flow, place[reader.columns(flow.hourly)[0]]) for area, flow in states]
    now, before = (program.matrix[rows[1]][:, columns[hour]] for hour in (1, 0))
    stored = {(area, flow.technology): at for area, flow, at in found if flow.role == "stored"}

    last = sparse.eye(case.hours, k=-1) + sparse.eye(case.hours, k=case.hours - 1)
    repeated = sparse.kron(sparse.eye(case.hours), now) + sparse.kron(last, before)
    odd = rows.ravel()[(program.matrix[rows.ravel()][:, columns.ravel()] - repeated).nonzero()[0]]
    if len(odd):
        raise cannot_handle(_name(system, compiled, odd[0]), "its coefficients change by the hour")
    if len(odd := before.tocoo().row[~np.isin(before.tocoo().col, list(stored.values()))]):
        raise cannot_handle(
            _name(system, compiled, rows[1][odd[0]]), "it ties hours by more than a state of charge"
        )
    return HourlyBlock(
        now.toarray(),
        before.toarray(),
        np.array([program.row_lower - taken, program.row_upper - taken])[:, rows],
        np.array([program.lower, program.upper])[:, columns],
        [at for _, flow, at in found if flow.role == "unserved"],
        stored,
    )


def _refuse_other_rows(system: System, compiled: CompiledModel, row_hour: Indices) -> None:
    program, known = compiled.program, row_hour >= 0
    for constraint in (each for terms in system.terms.values() for each in terms.long_run):
        known[compiled.rows(constraint)] = True
    odd = ~known & (program.row_hours()[1] >= 0)
    odd |= (row_hour >= 0) & (
        abs(program.matrix) @ ((program.hour < 0) & (program.lower < program.upper)) > 0
    )
    if odd.any():
        raise cannot_handle(_name(system, compiled, int(odd.argmax())), "it spans the hours")
    for rows in compiled.reader.row_ranges.values():
        if row_hour[rows[0]] >= 0 and np.ptp(np.bincount(row_hour[rows], minlength=system.case.hours)):
            raise cannot_handle(_name(system, compiled, rows[0]), "it holds in some hours only")


def _name(system: System, compiled: CompiledModel, row: int) -> str:
    ranges = compiled.reader.row_ranges
    return next(each.name for each in system.model.component_objects() if row in ranges.get(id(each), ()))


def _by_hour(hour: Indices, count: int) -> Indices:
    return np.argsort(hour, kind="stable")[np.sum(hour < 0) :].reshape(count, -1)
