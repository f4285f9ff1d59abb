"""Shares long loops between two threads. They are split alike on any number, so that the sums are too."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import numpy as np

A = TypeVar("A")
B = TypeVar("B")
SHARED_FROM_COLUMNS = 150_000  # below it, waking a thread takes as long as the loop


class Threads(ThreadPoolExecutor):
    """The threads of one solve, for a program of so many columns."""

    def __init__(self, count: int, columns: int) -> None:
        super().__init__(
            count, initializer=partial(np.seterr, all="ignore")
        )  # a breakdown shows in the result
        self.count, self._large = count, columns >= SHARED_FROM_COLUMNS

    def both(self, one: Callable[[], A], other: Callable[[], B]) -> tuple[A, B]:
        """Runs two jobs side by side."""
        if self.count == 1 or not self._large:
            return one(), other()
        first = self.submit(one)
        second = other()
        return first.result(), second

    def halves(self, job: Callable[[slice], A], length: int) -> tuple[A, ...]:
        """Runs a job on each half of a range; for a small program, on the whole."""
        if not self._large:
            return (job(slice(0, length)),)
        return self.both(partial(job, slice(0, length // 2)), partial(job, slice(length // 2, length)))

    def each(self, kernel: Callable[..., A], *arguments: object) -> tuple[A, ...]:
        """Runs a kernel that treats each item of its arrays alike. The first argument is such an array."""
        return self.halves(
            lambda part: kernel(*(x[part] if isinstance(x, np.ndarray) else x for x in arguments)),
            len(arguments[0]),  # type: ignore[arg-type]
        )
