"""Whether a case fits in this machine's memory, before any is spent."""

from contextlib import suppress
from pathlib import Path

import psutil

from sdom_run import parts
from sdom_run.errors import InputError
from sdom_run.inputs.case import Case

# Fitted to the peaks of California and of 30 weather years.
_START_BYTES, _BYTES_A_VARIABLE = 3e8, 870
_BY_HIGHS = 3  # times as much


def needed_bytes(case: Case, solver: str) -> float:
    """An estimate of the peak memory of a solve."""
    variables = 6 * len(case.areas) + sum(parts.tables()[key.group].hourly_variables for key in case.assets())
    hourly = _BYTES_A_VARIABLE * variables
    return _START_BYTES + case.hours * hourly * (1 if solver == "auto" else _BY_HIGHS)


def installed_bytes() -> float:
    """The machine's memory, or the limit of a container."""
    limits = [float(psutil.virtual_memory().total)]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(float((Path("/sys/fs/cgroup") / name).read_text(encoding="ascii")))
    return min(limits)


def check_memory(case: Case, solver: str) -> list[str]:
    """Refuses a case that cannot fit, and returns a warning for one that may not."""
    needed, installed = needed_bytes(case, solver), installed_bytes()
    need = f"{case.hours:,} hours need about {needed / 1e9:.1f} GB of memory"
    remedy = "Use fewer data.years, n_hours or sites" + ("." if solver == "auto" else ", or solver=auto.")
    if needed > installed + psutil.swap_memory().total:
        raise InputError.of(f"{need}, and this machine has {installed / 1e9:.1f} GB", remedy)
    free = min(psutil.virtual_memory().available, installed) + psutil.Process().memory_info().rss
    return [f"{need}, and only {free / 1e9:.1f} GB is free. Close other programs."] if needed > free else []
