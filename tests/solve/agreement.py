"""Solves a random case by the fast route and by HiGHS. For many: python -m tests.solve.agreement 400"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from sdom_run.model.system import build_system
from sdom_run.solve.solve import solve
from tests.helpers import configure, read, write_files
from tests.random_cases import random_case

SECONDS = 20  # some of these cases are hard MIPs; a stopped solve still has a plan and a bound to compare


def compare(seed, folder, hours=None, systems=False):
    """Raises AssertionError if the routes disagree. Returns the fast route's solution."""
    files, overrides = random_case(
        seed,
        hours=hours or 192 + 24 * (seed % 9),
        trade_rule=seed % 5 == 0,
        areas=1 + (seed % 7 == 0),
        additions=seed % 2 == 1,
        systems=systems,
    )
    write_files(folder, files)
    system = build_system(read(folder, *overrides)[0], generic=True)
    settings = replace(configure(folder).solver, time_limit=SECONDS)
    fast, plain = (solve(system, replace(settings, name=name)) for name in ("auto", "highs"))
    assert (fast.status == "infeasible") == (plain.status == "infeasible"), (fast.status, plain.status)
    for one, other in ((fast, plain), (plain, fast)):
        if one.plan and other.plan:
            assert one.plan.cost >= other.bound - 1e-6 * max(abs(one.plan.cost), 1), (
                one.plan.cost,
                other.bound,
            )
    if fast.plan and plain.plan and max(fast.gap, plain.gap) < 1e-7:
        assert abs(fast.plan.cost - plain.plan.cost) <= 1e-6 * max(abs(plain.plan.cost), 1)
    return fast


if __name__ == "__main__":
    counts = dict.fromkeys(("feasible", "infeasible", "fell back", "branched", "stopped", "disagreed"), 0)
    for seed in range(*map(int, sys.argv[1:])):
        with tempfile.TemporaryDirectory() as scratch:
            try:
                solution = compare(seed, Path(scratch), systems=seed % 4 > 1)
            except AssertionError as error:
                counts["disagreed"] += 1
                print(seed, "disagrees:", error, flush=True)
                continue
        feasible = solution.status != "infeasible"
        counts["feasible" if feasible else "infeasible"] += 1
        counts["fell back"] += feasible and solution.fallback is not None
        counts["branched"] += feasible and solution.route == "banded+highs"
        counts["stopped"] += solution.status == "time_limit"
        if solution.fallback or solution.status == "time_limit":
            print(seed, solution.status, solution.fallback, flush=True)
    print(counts)
    sys.exit(counts["disagreed"] > 0)
