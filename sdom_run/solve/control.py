"""Limits, progress and Ctrl-C, shared by every step of a solve."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeVar

from sdom_run.config.sections import SolverConfig

log = logging.getLogger("sdom_run.solve")
transcript = logging.getLogger("sdom_run.transcript")  # the solvers' own output, for solver.log
transcript.propagate = False
transcript.setLevel(logging.INFO)
Progress = Callable[[str, float | None], None]  # the stage, and the gap if one is known
SOLVER_THREAD = "sdom-run solver"
_GRACE_SECONDS = 3.0
T = TypeVar("T")


def no_progress(stage: str, gap: float | None) -> None:
    """Shows nothing."""


@dataclass
class Control:
    """The time limit, the threads, the progress display and the interrupt flag of one solve."""

    settings: SolverConfig
    threads: int
    progress: Progress = no_progress
    interrupted: bool = False
    started: float = field(default_factory=time.monotonic)
    _stage: str = "solving"
    _gap: float | None = None

    def enter(self, stage: str, gap: float | None) -> None:
        """Logs and shows the stage that begins."""
        log.info("%s", stage.capitalize())
        self._stage, self._gap = stage, gap
        self.progress(stage, gap)

    def on_gap(self, gap: float | None) -> None:
        """Takes the MIP gap to show next. A solver's thread may call it."""
        self._gap = gap

    def on_iteration(self, gap: float) -> None:
        """Shows the MIP gap, or until there is one, this gap of the LP being solved."""
        self.progress(self._stage, min(gap, 1) if self._gap is None else self._gap)

    def seconds_left(self) -> float:
        """The time until the limit; infinite without one."""
        limit = self.settings.time_limit
        return float("inf") if limit is None else max(limit - (time.monotonic() - self.started), 0)

    def allow(self, seconds: float) -> None:
        """Sets a time budget: brings the time limit forward to so long from now."""
        if seconds < self.seconds_left():
            self.settings = replace(self.settings, time_limit=time.monotonic() - self.started + seconds)

    def must_stop(self) -> bool:
        """Whether the time is up, or Ctrl-C was pressed."""
        return self.interrupted or self.seconds_left() == 0

    def wait_for(
        self, work: Callable[[], T], on_stop: Callable[[], None] | None = None, overtime: float = 0.0
    ) -> T | None:
        """Runs work that does not answer Ctrl-C in a thread. None if it is still running after a stop.

        ``overtime`` is how long past the time limit the work may take to end by itself.
        """
        values, errors, done = list[T](), list[BaseException](), threading.Event()

        def run() -> None:
            try:
                values.append(work())
            except BaseException as error:
                errors.append(error)
            done.set()

        threading.Thread(target=run, name=SOLVER_THREAD, daemon=True).start()
        try:
            while not self.must_stop() and not done.wait(0.1):
                self.progress(self._stage, self._gap)
            done.wait(0 if self.interrupted else overtime)
        except KeyboardInterrupt:
            self.interrupted = True
        if on_stop and not done.is_set():
            on_stop()
        done.wait(_GRACE_SECONDS)
        if errors and not self.must_stop():
            raise errors[0]
        return values[0] if values else None
