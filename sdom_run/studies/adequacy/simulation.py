"""A design as the arrays that the compiled loops take, and its samples in batches."""

import hashlib
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from sdom_run import parts
from sdom_run.arrays import Array
from sdom_run.errors import InputError
from sdom_run.inputs.case import NETWORK, AssetKey, Case
from sdom_run.model.resources import Resource, Stock, Supply
from sdom_run.solve.control import Control
from sdom_run.studies.adequacy import kernels

_LOSS, _NOISE = 1e-7, 1e-11  # of the peak load
_BATCH_HOURS = 1_000_000  # It is fixed, so that no sum depends on the number of cores.
_MOST_UNITS = 100_000
_SIZES = np.outer(10.0 ** np.arange(-12, 10), [1, 2, 5]).ravel()
_LENGTHS = [1, 2, 3, 4, 5, 6, 7, 8, 12, 24, 48, 168]
EDGES = np.array(
    [np.pad(np.array(_LENGTHS, float), (0, len(_SIZES) - len(_LENGTHS)), constant_values=np.inf), _SIZES]
)


class Batch(NamedTuple):
    """What some samples came to."""

    losses: Array  # samples x scopes x (hours, days, events, MWh)
    cells: Array  # hours with a loss, by month and hour of the day
    events: Array  # by the bins of EDGES


class Fleet:
    """A design's resources, lines and load, with the seed of their failures."""

    def __init__(self, case: Case, seed: int) -> None:
        assert case.design
        self.case, self._seed = case, seed
        found = (
            each for t in parts.technologies().values() for a in case.areas for each in t.resources(a, case)
        )
        self.loads = np.array([area.load for area in case.areas]).T
        self.peak = float(self.loads.sum(axis=1).max()) if self.loads.sum(axis=1).max() > 0 else 1.0
        self.resources = [each for each in found if each.built > _NOISE * self.peak]
        self.nodes = {area.id: 0 if case.copper_plate else n for n, area in enumerate(case.areas)}
        self._to_nodes = np.eye(max(self.nodes.values()) + 1)[list(self.nodes.values())]
        self.lines = () if case.copper_plate else tuple(line for line in case.lines if line.loss < 1)
        added = [case.design.sizes.get((NETWORK, x.area, x.id, "power"), 0.0) for x in self.lines]
        limits = [[x.forward + more, x.backward + more] for x, more in zip(self.lines, added, strict=True)]
        self._limits = np.reshape(limits, (-1, 2, case.hours)).transpose(2, 0, 1).copy()
        self.scopes = self._scopes()

    def _scopes(self) -> kernels.Scopes:
        case, nodes = self.case, np.array(list(self.nodes.values()))
        clock = np.arange(case.hours) + (case.start.hour if case.start else 0)
        loads = np.maximum(self.loads, 0) + _NOISE * self.peak
        lengths = [span.stop - span.start for span in case.year_spans()]
        return kernels.Scopes(
            nodes,
            np.ascontiguousarray(loads / (loads @ self._to_nodes)[:, nodes]),
            np.repeat(np.arange(len(lengths)), lengths),
            clock // 24,
            24 * (case.calendar_months() - 1) + clock % 24,
            EDGES,
            _LOSS * self.peak,
        )

    def spread(self, weights: dict[str, float]) -> Array:
        """One MW over the nodes, by these weights of the areas."""
        shares = np.array([weights.get(area, 0.0) for area in self.nodes])
        shares = shares if shares.any() else shares + 1
        return shares / shares.sum() @ self._to_nodes

    def grid(self, resources: list[Resource], firm: Array | float) -> kernels.Grid:
        """The system of these resources, and so many never-failing MW at each node."""
        margin = np.ascontiguousarray(firm - self.loads @ self._to_nodes)
        droppable, stocks = np.zeros_like(margin), [x for x in resources if isinstance(x, Stock)]
        for each in (each for each in resources if isinstance(each, Supply)):
            (droppable if each.last_resort else margin)[:, self.nodes[each.key.area]] += (
                each.built * each.share
            )
        table = [
            (
                x.built,
                x.energy,
                x.charge_power,
                x.charge_eff,
                x.discharge_eff,
                x.retention,
                x.lowest,
                x.least_output,
            )
            for x in stocks
        ]
        return kernels.Grid(
            margin,
            droppable,
            np.array([(self.nodes[x.area], self.nodes[x.to_area]) for x in self.lines], np.int64).reshape(
                -1, 2
            ),
            self._limits,
            np.array([1.0 - line.loss for line in self.lines]),
            np.array([self.nodes[x.key.area] for x in stocks], np.int64),
            np.array(table, float).reshape(-1, 8),
            np.reshape([np.zeros(len(margin)) + x.inflow for x in stocks], (-1, len(margin))).T.copy(),
            _NOISE * self.peak,
        )

    def units(self, resources: list[Resource]) -> kernels.Units:
        """The units of these resources that can fail, and the lines that can."""
        failing = [(self.nodes[x.key.area], x) for x in resources if isinstance(x, Supply) and x.outage_rate]
        failing += [
            (
                self._to_nodes.shape[1] + n,
                Supply(AssetKey(NETWORK, x.area, x.id), 1, 1, x.outage_rate, x.repair_hours),
            )
            for n, x in enumerate(self.lines)
            if x.outage_rate
        ]
        seeds, rows, shares = [], [], list[Array]()
        for place, each in failing:
            assert each.outage_rate and each.repair_hours
            shares += [each.share] if isinstance(each.share, np.ndarray) else []
            factor, profile = (
                (1.0, len(shares) - 1) if isinstance(each.share, np.ndarray) else (each.share, -1)
            )
            fails = min(each.outage_rate / (1 - each.outage_rate) / each.repair_hours, 1)
            for number, size in enumerate(_unit_sizes(each)):
                name = "\n".join(map(str, (self._seed, *each.key, number))).encode()
                seeds.append(int.from_bytes(hashlib.blake2b(name, digest_size=8).digest(), "little"))
                rows.append((place, factor * size, each.outage_rate, profile, fails, 1 / each.repair_hours))
        places, sizes, rates, profiles, *chances = np.array(rows, float).reshape(-1, 6).T.copy()
        with np.errstate(divide="ignore"):
            spells = 1 / np.log1p(-np.stack(chances, axis=1))
        return kernels.Units(
            np.array(seeds, np.uint64),
            places.astype(np.int64),
            sizes,
            rates,
            spells,
            profiles.astype(np.int64),
            np.array(shares, float).reshape(-1, self.case.hours),
        )


def _unit_sizes(supply: Supply) -> list[float]:
    """Whole units, and one for the rest."""
    size = min(supply.unit_size or np.inf, supply.built)
    whole, rest = divmod(supply.built, size)
    if whole > _MOST_UNITS:
        message = f"a Unit_Size of {size:g} MW makes {whole:,.0f} units of {supply.key.id}"
        raise InputError.of(message, f"Give a size that makes {_MOST_UNITS:,} at most.")
    return [size] * int(whole) + ([rest] if rest > 1e-9 * size else [])


class Simulation:
    """The fleet, without what one name means and with some firm MW, ready to be sampled."""

    def __init__(self, fleet: Fleet, without: str = "", firm: Array | float = 0.0) -> None:
        resources = [each for each in fleet.resources if not fleet.case.names(without, each.key)]
        self.grid, self.units, self._scopes = (
            fleet.grid(resources, firm),
            fleet.units(resources),
            fleet.scopes,
        )
        hours, places = fleet.case.hours, self.grid.margin.shape[1] + len(fleet.lines)
        self._track = np.zeros((hours + 1, len(self.grid.stores))), np.zeros((hours, places))
        self.unserved_without_failures = kernels.undisturbed(
            self.grid, kernels.new_work(self.grid), *self._track
        )

    def batch(self, first: int, count: int) -> Batch:
        """Runs these samples."""
        scopes = 1 + len(self._scopes.node) + self._scopes.year[-1] + 1
        found = np.zeros((count, scopes, 4)), np.zeros(12 * 24), np.zeros(EDGES.shape)
        work = kernels.new_work(self.grid)
        kernels.simulate(self.grid, self.units, self._scopes, self._track, work, first, found)
        return Batch(*found)

    def batches(self, samples: int, control: Control) -> Iterator[Batch]:
        """The samples in order, on every core. Raises KeyboardInterrupt when the study must stop."""
        size, running = min(max(_BATCH_HOURS // len(self.grid.margin), 1), 1000), deque[Future[Batch]]()
        with ThreadPoolExecutor(control.threads) as pool:
            for first in range(0, samples, size):
                if control.must_stop():
                    raise KeyboardInterrupt
                running.append(pool.submit(self.batch, first, min(size, samples - first)))
                if len(running) > control.threads:  # no more wait, so that memory does not grow
                    yield running.popleft().result()
            yield from (each.result() for each in running)
