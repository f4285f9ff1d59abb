"""What reading, reports, sweeps and listing cost: python -m tests.benchmarks.overheads"""

import shutil
import statistics
import tempfile
from pathlib import Path

from tests.benchmarks.measure import measure, print_header, print_row
from tests.helpers import CASES, COMMAND, record

CALIFORNIA = f"data.dir={CASES / 'california'}"


def timed(scratch, *arguments):
    seconds, _, code = measure([COMMAND, *arguments], scratch)
    assert code == 0, arguments
    return seconds


def sweep(scratch, name, jobs, *overrides):
    """Its seconds, and each job's run.json."""
    loads = "load.scale=" + ",".join(f"{1 + job / 1000}" for job in range(jobs))
    seconds = timed(scratch, "-m", loads, f"hydra.sweep.dir={name}", *overrides)
    return seconds, [record(scratch / name / str(job)) for job in range(jobs)]


def main(scratch):
    timed(scratch, "n_hours=200")  # fills Numba's cache
    print_header("Measure", "Result")
    print_row("`--help`", f"{timed(scratch, '--help'):.2f} s")
    print_row("`check` of California", f"{timed(scratch, 'check', CALIFORNIA):.1f} s")
    whole = timed(scratch, CALIFORNIA, "hydra.run.dir=year")
    stages = record(scratch / "year")["seconds"]
    stages["imports and config"] = whole - stages.pop("total")
    print_row(
        "California's year by stage", ", ".join(f"{name} {seconds:.1f} s" for name, seconds in stages.items())
    )
    print_row("Its report", f"{(scratch / 'year' / 'report.html').stat().st_size / 1e6:.1f} MB")

    seconds, jobs = sweep(scratch, "weeks", 12, CALIFORNIA, "n_hours=168")
    beyond = (seconds - sum(job["seconds"]["solve"] for job in jobs)) / 12
    print_row("12 one-week California jobs", f"{beyond:.2f} s a job beyond its solve")

    for name, case in (("one thread each", "solver.threads=1"), ("cores shared", "solver.threads=null")):
        one, two = (
            sweep(
                scratch,
                f"{name} {workers}",
                4,
                case,
                "hydra/launcher=joblib",
                f"hydra.launcher.n_jobs={workers}",
            )[0]
            for workers in (1, 2)
        )
        print_row(
            f"4 sample years, 1 worker against 2, {name}", f"{one:.0f} s, {two:.0f} s: {one / two:.2f} times"
        )

    peaks = [job["peak_memory_mb"] for job in sweep(scratch, "hundred", 100, "n_hours=168")[1]]
    print_row(
        "Peak memory after 10, 50 and 100 jobs", ", ".join(f"{peaks[job]:.0f} MB" for job in (9, 49, 99))
    )

    for number in range(1000):
        (folder := scratch / "many" / f"day {number // 50}" / str(number)).mkdir(parents=True)
        shutil.copy(scratch / "year" / "run.json", folder)
    print_row(
        "`list` of 1,000 runs", f"{statistics.median(timed(scratch, 'list', 'many') for _ in range(3)):.2f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as text:
        main(Path(text))
