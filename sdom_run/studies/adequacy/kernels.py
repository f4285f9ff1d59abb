"""The compiled loops: the operator's hour, the draws of failures, and the samples."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdom_run.arrays import Array, Indices
from sdom_run.solve.banded.kernels import kernel

POWER, ENERGY, CHARGE_POWER, CHARGE_EFF, DISCHARGE_EFF, RETENTION, LOWEST, LEAST_OUTPUT = range(8)
HOURS, DAYS, EVENTS, UNSERVED = range(4)
_GOLDEN, _MIXERS = (
    np.uint64(0x9E3779B97F4A7C15),
    (np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)),
)
_TIE = 1e-12  # between the gains of two paths
# For what allocates nothing. Counting the references to a Grid's arrays would take most of an hour's time.
_inner = partial(kernel, _nrt=False)


class Grid(NamedTuple):
    """A system with nothing failed. A node is an area, or the whole of a copper plate."""

    margin: Array  # hours x nodes: supply less load
    droppable: Array  # hours x nodes
    ends: Indices  # lines x 2
    limits: Array  # hours x lines x directions
    efficiency: Array  # by line
    store_node: Indices
    stores: Array  # stores x POWER, ENERGY and so on
    inflow: Array  # hours x stores
    noise: float  # MW that are only rounding


class Units(NamedTuple):
    """All that can fail. A unit takes from its ``place``: a node's supply, or after the nodes, a line."""

    seed: NDArray[np.uint64]
    place: Indices
    size: Array
    outage_rate: Array
    spells: Array  # units x (up, down): 1 / log(the chance of staying so for another hour)
    profile: Indices  # its row of ``shares``, or -1
    shares: Array


class Scopes(NamedTuple):
    """What losses are counted by: the system, then each area, then each year."""

    node: Indices  # by area
    share: Array  # hours x areas: of its node's shortage
    year: Indices  # by hour, as are the next two
    day: Indices
    cell: Indices  # its month and hour of the day
    edges: Array  # 2 x bins: where the bins of events start, by length and by energy
    threshold: float


class Work(NamedTuple):
    """The state of the hour that is being operated."""

    spare: Array  # by node, as are the next six
    short: Array
    offer: Array
    gain: Array
    hops: Indices
    line: Indices  # by which the best path arrives, or -1 where it starts
    way: Indices
    room: Array  # lines x directions, as is the next
    sent: Array
    level: Array  # by store, as are the next three
    power: Array
    lasts: Array
    order: Indices


def new_work(grid: Grid) -> Work:
    """Scratch space for one thread."""
    nodes, lines, stores = grid.margin.shape[1], (len(grid.ends), 2), len(grid.stores)
    shapes = [nodes] * 7 + [lines] * 2 + [stores] * 4
    whole = ("hops", "line", "way", "order")
    pairs = zip(Work._fields, shapes, strict=True)
    return Work._make(np.zeros(shape, np.int64 if name in whole else float) for name, shape in pairs)


@_inner
def _best_path(grid: Grid, supply: Array, need: Array, work: Work) -> int:
    """Finds the least lossy paths from any supply, by Bellman and Ford. Returns the node to serve, or -1."""
    gain, hops, sent = work.gain, work.hops, work.sent
    for node in range(len(supply)):
        gain[node], hops[node], work.line[node] = supply[node] > grid.noise, 0, -1
    for _ in range(len(supply) - 1):
        changed = False
        for line in range(len(grid.ends)):
            for way in range(2):
                start, end = grid.ends[line, way], grid.ends[line, 1 - way]
                undoes = sent[line, 1 - way] > grid.noise  # which wins its loss back
                if gain[start] > 0 and (undoes or work.room[line, way] - sent[line, way] > grid.noise):
                    new = (
                        gain[start] / grid.efficiency[line] if undoes else gain[start] * grid.efficiency[line]
                    )
                    if new > gain[end] + _TIE or (new > gain[end] - _TIE and hops[start] + 1 < hops[end]):
                        gain[end], hops[end], work.line[end], work.way[end] = new, hops[start] + 1, line, way
                        changed = True
        if not changed:
            break
    best = -1
    for node in range(len(need)):
        if need[node] > grid.noise and gain[node] > 0:
            better = 1.0 if best < 0 else gain[node] - gain[best]
            if better > _TIE or (better > -_TIE and need[node] > need[best]):
                best = node
    return best


@_inner
def move(grid: Grid, supply: Array, need: Array, work: Work) -> float:
    """Meets as much need as it can, and takes that from both. Returns the need that is left.

    Augmenting along the least lossy path each time gives the greatest flow that a lossy network allows.
    """
    left = offered = 0.0
    for node in range(len(need)):
        own = min(supply[node], need[node])
        supply[node] -= own
        need[node] -= own
        left, offered = left + need[node], offered + supply[node]
    while min(left, offered) > grid.noise and len(grid.ends):
        sink = _best_path(grid, supply, need, work)
        if sink < 0:
            break
        amount, node = need[sink] / work.gain[sink], sink  # as it leaves the source
        while work.line[node] >= 0:
            line, way = work.line[node], work.way[node]
            back, start = work.sent[line, 1 - way], grid.ends[line, way]
            room = (
                back * grid.efficiency[line]
                if back > grid.noise
                else work.room[line, way] - work.sent[line, way]
            )
            amount, node = min(amount, room / work.gain[start]), start
        amount = min(amount, supply[node])
        supply[node] -= amount
        arrived, node = min(amount * work.gain[sink], need[sink]), sink
        need[sink] -= arrived
        left, offered = left - arrived, offered - amount
        while work.line[node] >= 0:
            line, way = work.line[node], work.way[node]
            if work.sent[line, 1 - way] > grid.noise:
                work.sent[line, 1 - way] -= amount * work.gain[node]
            else:
                work.sent[line, way] += amount * work.gain[grid.ends[line, way]]
            node = grid.ends[line, way]
    return left


@_inner
def _sort_stores(grid: Grid, work: Work, sign: float) -> None:
    """Orders the stores by how long they would last at full power; with a sign of -1, the longest first."""
    for store in range(len(work.order)):
        usable = (work.level[store] - grid.stores[store, LOWEST]) * grid.stores[store, DISCHARGE_EFF]
        work.lasts[store], at = sign * usable / grid.stores[store, POWER], store
        while at and work.lasts[work.order[at - 1]] > work.lasts[store]:
            work.order[at] = work.order[at - 1]
            at -= 1
        work.order[at] = store


@_inner
def operate(grid: Grid, hour: int, lost: Array, work: Work) -> float:
    """Runs an hour from ``work.level``, with so much lost at each place. Returns the MW unserved."""
    spare, short, offer, level, stores = work.spare, work.short, work.offer, work.level, grid.stores
    nodes, wanted = len(spare), 0.0
    for node in range(nodes):
        spare[node] = grid.margin[hour, node] - lost[node]
    for store in range(len(level)):
        level[store] = level[store] * stores[store, RETENTION] + grid.inflow[hour, store]
        released = min(stores[store, LEAST_OUTPUT], max(level[store] - stores[store, LOWEST], 0.0))
        level[store] -= released
        spare[grid.store_node[store]] += released
        work.power[store] = stores[store, POWER] - released
        wanted += stores[store, CHARGE_POWER] * (level[store] < stores[store, ENERGY])
    for node in range(nodes):
        short[node], spare[node], offer[node] = max(-spare[node], 0.0), max(spare[node], 0.0), 0.0
    for line in range(len(grid.ends)):
        for way in range(2):
            work.room[line, way] = grid.limits[hour, line, way] if lost[nodes + line] < 0.5 else 0.0
            work.sent[line, way] = 0.0

    left = move(grid, spare, short, work)
    if left > grid.noise:
        _sort_stores(grid, work, -1.0)
        for store in work.order:
            node, efficiency = grid.store_node[store], stores[store, DISCHARGE_EFF]
            most = min(work.power[store], (level[store] - stores[store, LOWEST]) * efficiency)
            if most > 0 and left > grid.noise:
                offer[node] = most
                left = move(grid, offer, short, work)
                level[store] -= (most - offer[node]) / efficiency
                offer[node] = 0.0
        for node in range(nodes):
            offer[node] = grid.droppable[hour, node]
        left = move(grid, offer, short, work)
        for node in range(nodes):
            offer[node] = 0.0
    if wanted:
        _sort_stores(grid, work, 1.0)
        for store in work.order:
            node, efficiency = grid.store_node[store], stores[store, CHARGE_EFF]
            most = min(stores[store, CHARGE_POWER], (stores[store, ENERGY] - level[store]) / efficiency)
            if most > 0:
                offer[node] = most
                level[store] += (most - move(grid, spare, offer, work)) * efficiency
                offer[node] = 0.0
    for store in range(len(level)):
        level[store] = min(max(level[store], stores[store, LOWEST]), stores[store, ENERGY])
    return left


@kernel
def undisturbed(grid: Grid, work: Work, levels: Array, slack: Array) -> float:
    """Runs the horizon twice from full, with no failures. Returns the MWh that the second pass loses.

    Of that pass it fills in the levels before each hour, and how much each place can lose with no effect.
    """
    nodes, lost, unserved = len(work.spare), np.zeros(slack.shape[1]), 0.0
    for store in range(len(work.level)):
        work.level[store] = grid.stores[store, ENERGY]
    for _ in range(2 if len(work.level) else 1):
        unserved = 0.0
        for hour in range(len(slack) + 1):
            for store in range(len(work.level)):
                levels[hour, store] = work.level[store]
            if hour < len(slack):
                left = operate(grid, hour, lost, work)
                unserved += left if left > grid.noise else 0.0
                for node in range(nodes):
                    slack[hour, node] = -np.inf if left > grid.noise else work.spare[node] + grid.noise
                for line in range(len(grid.ends)):
                    slack[hour, nodes + line] = 0.5 if work.sent[line, 0] or work.sent[line, 1] else 1.5
    return unserved


@kernel
def _mixed(state: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    state = (state ^ (state >> np.uint64(30))) * _MIXERS[0]
    state = (state ^ (state >> np.uint64(27))) * _MIXERS[1]
    return state ^ (state >> np.uint64(31))


@kernel
def _uniform(state: np.uint64) -> float:
    return (float(_mixed(state) >> np.uint64(11)) + 0.5) / 2.0**53


@kernel
def draw(units: Units, sample: int, changes: Array) -> None:
    """Adds one sample's failures to ``changes``: how what is lost at each place changes in each hour."""
    hours = len(changes) - 1
    for unit in range(len(units.size)):
        place, size, profile = units.place[unit], units.size[unit], units.profile[unit]
        state = _mixed(units.seed[unit] + np.uint64(sample) * _GOLDEN)
        start, down = 0, int(_uniform(state) < units.outage_rate[unit])
        while start < hours:
            state += _GOLDEN
            end = start + 1 + int(min(np.log(_uniform(state)) * units.spells[unit, down], hours - start - 1))
            if down and profile < 0:
                changes[start, place] += size
                changes[end, place] -= size
            elif down:
                for hour in range(start, end):
                    changes[hour, place] += size * units.shares[profile, hour]
                    changes[hour + 1, place] -= size * units.shares[profile, hour]
            start, down = end, 1 - down


@_inner
def _count(scopes: Scopes, scope: int, hour: int, unserved: float, last: int, losses: Array) -> None:
    losses[scope, HOURS] += 1
    losses[scope, DAYS] += last < 0 or scopes.day[last] != scopes.day[hour]
    losses[scope, EVENTS] += last < 0 or last != hour - 1
    losses[scope, UNSERVED] += unserved


@kernel
def _bin(edges: Array, length: float, energy: float, events: Array) -> None:
    for kind, size in enumerate((length, energy)):
        at = 0
        while at + 1 < edges.shape[1] and edges[kind, at + 1] <= size:
            at += 1
        events[kind, at] += length > 0


@kernel
def simulate(
    grid: Grid,
    units: Units,
    scopes: Scopes,
    undisturbed: tuple[Array, Array],
    work: Work,
    first: int,
    found: tuple[Array, Array, Array],
) -> None:
    """Runs samples from the ``first``. Fills in their losses by scope, and the counts by cell and bin."""
    (levels, slack), (losses, cells, events) = undisturbed, found
    (hours, places), areas, level = slack.shape, len(scopes.node), work.level
    changes, lost, last = np.zeros((hours + 1, places)), np.zeros(places), np.zeros(1 + areas, np.int64)
    for sample in range(len(losses)):
        draw(units, first + sample, changes)
        lost[:], last[:], own = 0.0, -1, losses[sample]
        on_track, length, energy = True, 0.0, 0.0
        for hour in range(hours):
            same = on_track  # as with no failures, so that the hour need not be run
            for place in range(places):
                lost[place] += changes[hour, place]
                changes[hour, place] = 0.0
                same &= lost[place] <= slack[hour, place]
            if same:
                continue
            for store in range(len(level) * on_track):
                level[store] = levels[hour, store]
            unserved, on_track = operate(grid, hour, lost, work), True
            for store in range(len(level)):
                on_track &= abs(level[store] - levels[hour + 1, store]) <= grid.noise
            if unserved <= scopes.threshold:
                continue
            if last[0] != hour - 1:
                _bin(scopes.edges, length, energy, events)
                length = energy = 0.0
            length, energy = length + 1, energy + unserved
            cells[scopes.cell[hour]] += 1
            _count(scopes, 0, hour, unserved, last[0], own)
            _count(scopes, 1 + areas + scopes.year[hour], hour, unserved, last[0], own)
            last[0] = hour
            for area in range(areas):
                part = work.short[scopes.node[area]] * scopes.share[hour, area]
                if part > grid.noise:
                    _count(scopes, 1 + area, hour, part, last[1 + area], own)
                    last[1 + area] = hour
        _bin(scopes.edges, length, energy, events)
