"""What is lost when something fails, at each hour in turn?"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from sdom_run.arrays import Array
from sdom_run.config.schema import StudyConfig
from sdom_run.errors import SolverError, some
from sdom_run.solve.highs import WarmLp
from sdom_run.studies.again import Again, Found
from sdom_run.studies.fullest import fullest_dispatch
from sdom_run.studies.window import Window
from sdom_run.wording import percent, quantity

_SERVED = 1e-6  # MWh
_BATCH = 146  # starts that share a warm solver. It is fixed, so the figures do not depend on the cores.


def run(again: Again, study: StudyConfig) -> Found:
    found, case, rows = Found(), again.system.case, list[tuple[int, float, int]]()
    starts = range(0, case.hours, study.every)
    with again.until_stopped():
        has_choice = study.initial_charge == "dispatch" or any(area.hydro.budget_hours for area in case.areas)
        x = fullest_dispatch(again, found) if has_choice else again.plan.x
        sizes = {(build.group, area, build.id, build.measure): size for area, build, size in again.sizes(x)}
        hourly = {
            (area, flow.technology, flow.role): x[again.compiled.reader.columns(flow.hourly)]
            for area, terms in again.system.terms.items()
            for flow in terms.flows
            if flow.role == "stored" or (flow.technology, flow.role) == ("Hydro", "generation")
        }
        areas = (
            replace(a, hydro=replace(a.hydro, profile=hourly[a.id, "Hydro", "generation"]))
            for a in case.areas
        )
        window = Window(replace(case, areas=tuple(areas)), sizes, study)
        stored = np.zeros((case.hours, len(window.stores)))
        for number, (area, name) in enumerate(window.stores):
            energy = sum(
                size
                for at, b, size in again.sizes(x)
                if (at, b.technology, b.measure) == (area, name, "energy")
            )
            dispatched = study.initial_charge == "dispatch"
            stored[:, number] = (
                np.roll(hourly[area, name, "stored"], 1) if dispatched else study.initial_charge * energy
            )
        _solve_all(window, starts, stored, again, rows)
    table = pd.DataFrame(rows, columns=["start_hour", "unserved_mwh", "hours_survived"])
    if rows:
        found.tables["outages"], found.figures = table, _figures(table, window.length)
        found.sentences = _sentences(found.figures, study)
    if not again.finished:
        found.warnings.append(
            f"The study was stopped: its figures are for the first {len(rows):,} of {len(starts):,} starts."
        )
    return found


def _solve_all(
    window: Window, starts: range, stored: Array, again: Again, rows: list[tuple[int, float, int]]
) -> None:
    control = again.control

    def solve_batch(first: int) -> list[tuple[int, float, int]]:
        solver, batch = Starts(window), []
        for start in starts[first : first + _BATCH]:
            if control.must_stop():
                break
            batch.append((start + 1, *solver.solve(start, stored[start])))
        return batch

    with ThreadPoolExecutor(control.threads) as pool:
        try:
            for number, batch in enumerate(pool.map(solve_batch, range(0, len(starts), _BATCH)), 1):
                rows += batch
                control.progress(
                    f"outages: {10 * (10 * len(rows) // len(starts))}% of {len(starts):,} starts", None
                )
                if len(rows) < min(number * _BATCH, len(starts)):
                    raise KeyboardInterrupt
        except BaseException:
            control.interrupted |= control.seconds_left() > 0  # so that the other threads stop
            raise


class Starts:
    """Solves one start after another, each from the basis of the last."""

    def __init__(self, window: Window) -> None:
        self._window, self._program = window, window.program
        self._whole, self._part = WarmLp(window.program), WarmLp(window.program)
        self._last = window.length

    def solve(self, start: int, stored: Array) -> tuple[float, int]:
        """The least energy unserved, and the most hours for which all can be served."""
        bounds, length = self._window.bounds(start, stored), self._window.length
        self._whole.set_bounds(*bounds)
        total, survived = self._unserved(self._whole, start, length)
        if survived == length:
            return 0.0, length
        # A dispatch that loses the least need not last the longest. Search out from the last start's answer.
        self._part.set_bounds(*bounds)
        fails, guess, step = length, self._last, 1
        while fails - survived > 1:
            hours = (
                guess if survived < guess < fails else (survived + fails) // 2 if step > 1 else survived + 1
            )
            self._part.set_cost(self._program.cost * (self._program.hour < hours))
            reached = self._unserved(self._part, start, hours)[1]
            survived, fails = max(survived, min(reached, fails - 1)), hours if reached < hours else fails
            guess, step = survived + step if reached >= hours else hours - step, 2 * step
        self._last = survived
        return round(total, 6), survived

    def _unserved(self, lp: WarmLp, start: int, hours: int) -> tuple[float, int]:
        """In the first hours; and for how many this dispatch serves all."""
        if (x := lp.solve()) is None:
            raise SolverError(
                f"The outage that starts in hour {start + 1:,} has no solution. Check for extreme numbers."
            )
        so_far = (self._program.cost * x).reshape(self._window.length, -1).sum(axis=1).cumsum()
        return float(so_far[hours - 1]), int(np.argmax(np.append(so_far, np.inf) > _SERVED))


def _figures(table: pd.DataFrame, length: int) -> dict[str, float | None]:
    unserved = table["unserved_mwh"].to_numpy()
    quantiles = dict(
        zip(
            ("median", "p95", "p99", "worst"),
            np.quantile(unserved, [0.5, 0.95, 0.99, 1]).tolist(),
            strict=True,
        )
    )
    return {
        "starts": len(table),
        "window_hours": length,
        "failed_share": float(np.mean(table["hours_survived"] < length)),
        **{
            f"{name}_unserved_mwh": value
            for name, value in ({"mean": float(unserved.mean())} | quantiles).items()
        },
        "worst_start": int(table["start_hour"][unserved.argmax()]) if unserved.any() else None,
        "least_hours_survived": int(table["hours_survived"].min()),
    }


def _sentences(figures: dict[str, float | None], study: StudyConfig) -> list[str]:
    def energy(name: str) -> str:
        return quantity(figures[f"{name}_unserved_mwh"] or 0, "Wh")

    subject = f"Losing {some(study.lose)} for {study.hours:,} hours"
    if not figures["failed_share"]:
        return [f"{subject} leaves no load unserved, at any of {figures['starts']:,} starts."]
    failed, least = percent(figures["failed_share"]), figures["least_hours_survived"]
    soonest = (
        f"Every start survives its first {least:,} h." if least else "Some starts fail in their first hour."
    )
    return [
        f"{subject} leaves load unserved at {failed} of {figures['starts']:,} starts.",
        f"Unserved: {energy('mean')} on average, {energy('median')} at the median, "
        f"{energy('p95')} at the 95th percentile and {energy('p99')} at the 99th.",
        f"The worst start is hour {figures['worst_start']:,}, with {energy('worst')}. {soonest}",
    ]
