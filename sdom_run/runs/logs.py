"""Sends a logger's records to a file for a while."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sdom_run.errors import OutputError


def unwritable(folder: Path, error: OSError) -> OutputError:
    return OutputError(
        f"{folder}: the results cannot be written ({error.strerror}). Free some space, and run again."
    )


class _QuietFileHandler(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported once, by the write that matters."""


@contextmanager
def log_to(logger: logging.Logger, path: Path, layout: str = "%(asctime)s %(message)s") -> Iterator[None]:
    try:
        handler = _QuietFileHandler(path, encoding="utf-8", errors="backslashreplace")
    except OSError as error:
        raise unwritable(path.parent, error) from None
    handler.setFormatter(logging.Formatter(layout))
    level = logger.level
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        with suppress(OSError):
            handler.close()
