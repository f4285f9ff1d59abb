"""SIGTERM, which is how a scheduler ends a job, does what Ctrl-C does."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_ECHO_SECONDS = 2.0  # `timeout` signals the process and then its group, which is one request


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """Passes SIGTERM to the handler of Ctrl-C. Only the main thread can, and others go without."""
    before, last = signal.getsignal(signal.SIGTERM), float("-inf")
    if before is None or threading.current_thread() is not threading.main_thread():
        yield
        return

    def handle(number: int, frame: FrameType | None) -> None:
        nonlocal last
        if time.monotonic() - last > _ECHO_SECONDS:
            last, ctrl_c = time.monotonic(), signal.getsignal(signal.SIGINT)
            # A background job ignores Ctrl-C.
            (ctrl_c if callable(ctrl_c) else signal.default_int_handler)(signal.SIGINT, frame)

    signal.signal(signal.SIGTERM, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
