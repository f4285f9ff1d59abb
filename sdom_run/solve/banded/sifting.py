"""Thousands of sites, a few hundred at a time.

An iteration costs the square of the number of spanning columns. So most sites are merged into bundles that
are built in step, which keeps all their capacity on offer, and those whose price is closest to paying stand
alone. Pricing every site after each solve shows which bundles must be opened.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from sdom_run.inputs.case import Array
from sdom_run.solve.control import transcript
from sdom_run.solve.program import SPANNING, Answer, Indices, Mask, Program

_FROM_SITES = 600
_BUNDLES = 60
_OPENED = 120  # sites that get a column of their own in each round
_ROUGH = 1e-3
_ROUGH_ROUNDS = 3
_ROUNDS = 10


def sift(program: Program, tolerance: float, solve: Callable[[Program, float], Answer]) -> Answer:
    """``solve`` takes a program and a tolerance."""
    entries = np.bincount(program.matrix.indices, minlength=len(program.cost))
    room = program.upper - program.lower
    sites = np.flatnonzero(
        (program.hour == SPANNING)
        & (entries > program.hours / 5)
        & (room > 0)
        & (room < np.inf)
        & (program.cost > 0)
    )
    if len(sites) < _FROM_SITES:
        return solve(program, tolerance)

    cost, room = program.cost[sites], room[sites]
    output = np.bincount(program.matrix.indices, np.abs(program.matrix.data))[sites]
    merit, alone = cost / output, np.zeros(len(sites), dtype=bool)  # until there are prices: cost per MWh
    for round_number in range(_ROUNDS):
        rough = round_number < _ROUGH_ROUNDS
        transcript.info("%d of %d sites stand alone", alone.sum(), len(sites))
        bundled, expand, origin = _bundled(program, sites, _bundles(merit, alone))
        answer = solve(bundled, max(_ROUGH / 10**round_number, tolerance) if rough else tolerance)
        if answer.status == "stopped":
            return answer
        if answer.x is None or answer.y is None:
            break
        answer.x = origin + expand @ answer.x
        reduced, built = program.reduced_costs(answer.y)[sites], answer.x[sites] - program.lower[sites]
        regret = np.where(alone, 0, reduced * (built - np.where(reduced < 0, room, 0)))
        if not rough and regret.sum() <= tolerance * abs(program.objective(answer.x)):
            return answer
        merit = reduced / cost
        if rough:
            alone &= (built > 0.01 * room) & (built < 0.99 * room)
        alone[np.argsort(np.where(alone, np.inf, np.abs(merit)))[: _OPENED // 2]] = True
        alone[np.argsort(-regret / (cost * room))[:_OPENED]] = True
    return solve(program, tolerance)


def _bundles(merit: Array, alone: Mask) -> Indices:
    """A number for each site. A bundle holds sites of similar merit, and never mixes its signs."""
    rank = np.argsort(np.argsort(merit))
    label = np.where(alone, -1 - rank, 2 * (rank * _BUNDLES // len(merit)) + (merit > 0))
    return np.unique(label, return_inverse=True)[1]


def _bundled(program: Program, sites: Indices, bundle: Indices) -> tuple[Program, sparse.csr_array, Array]:
    """The smaller program, and the matrix and origin that take its columns back to the whole one's."""
    others = np.setdiff1d(np.arange(len(program.cost)), sites)
    room = (program.upper - program.lower)[sites]
    total = np.bincount(bundle, room)
    places = np.concatenate([others, sites]), np.concatenate([np.arange(len(others)), len(others) + bundle])
    expand = sparse.csr_array((np.concatenate([np.ones(len(others)), room / total[bundle]]), places))
    origin = np.zeros(len(program.cost))
    origin[sites] = program.lower[sites]
    used = program.matrix @ origin
    smaller = replace(
        program,
        cost=expand.T @ program.cost,
        offset=program.objective(origin),
        matrix=program.matrix @ expand,
        row_lower=program.row_lower - used,
        row_upper=program.row_upper - used,
        lower=np.concatenate([program.lower[others], np.zeros(len(total))]),
        upper=np.concatenate([program.upper[others], total]),
        hour=np.concatenate([program.hour[others], np.full(len(total), SPANNING)]),
        integer=np.zeros(expand.shape[1], dtype=bool),
    )
    return smaller, expand, origin
