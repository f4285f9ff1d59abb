"""Times the studies and the weather loop against one plan, and checks break-even factors by plain runs."""

import argparse
import tempfile
from pathlib import Path

from sdom_run import load_run, run_case
from tests.benchmarks.measure import measure, print_header, print_row
from tests.helpers import CASES, COMMAND, ROOT, read

CALIFORNIA, USA = f"data.dir={CASES / 'california'}", f"data.dir={CASES / 'usa_years'}"
EVERY_YEAR = "-m", USA, f"design.dir={CASES / 'usa_years' / 'design'}", "data.year=range(1980,2016)"
OUTAGE = f"data.dir={CASES / 'site_mea'}", f"design.dir={CASES / 'site_mea' / 'design'}", "study=outages"
OUTAGE += "formulations.imports=net_load", "study.lose=[imports]", "study.hours=48", "study.recovery_hours=48"
# Name -> the plan that it is compared with, and its own arguments.
TIMED = {
    "outages": ((CALIFORNIA,), OUTAGE),
    "ranges": ((CALIFORNIA,), (CALIFORNIA, "study=ranges")),
    "break_even": ((CALIFORNIA,), (CALIFORNIA, "study=break_even")),
    "design": ((USA, "data.year=2006"), EVERY_YEAR),
    "design_joblib": (
        (USA, "data.year=2006"),
        (*EVERY_YEAR, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"),
    ),
    "all_years": ((USA, "data.year=2006"), (USA, "data.years=all")),
}
CHECKED = {
    "sample": (ROOT / "inputs" / "sample",),
    "california": (CASES / "california",),
    "usa_years": (CASES / "usa_years", "data.year=2006"),
}
CAPITAL = {
    "solar": ("CAPEX_M", "trans_cap_cost"),
    "wind": ("CAPEX_M", "trans_cap_cost"),
    "thermal": ("Capex",),
}


def time_against_a_plan(name, scratch):
    (plan, _, _), (seconds, memory, code) = (measure([COMMAND, *each], scratch) for each in TIMED[name])
    print_row(name, f"{plan:.1f}", f"{seconds:.1f}", f"{seconds / plan:.1f}", f"{memory:,.0f}", code)


def check_factors(name, scratch, threads):
    folder, *overrides = CHECKED[name]
    area = read(folder, *overrides)[0].areas[0]

    def run(*more):
        place = f"hydra.run.dir={tempfile.mkdtemp(dir=scratch)}"
        own = f"data.dir={folder}", "report.enabled=false", f"solver.threads={threads}", place
        limit = (
            [] if "study=break_even" in more else ["solver.time_limit=60"]
        )  # the sample is hard without H2
        return run_case([*own, *limit, *overrides, *more])

    def built(group, id, factor):
        changes = [f"{group}.scale.{field}={factor}" for field in CAPITAL.get(group, ())]
        for store in (each for each in area.assets["storage"] if each.id == id):
            changes = [f"+storage.set.{id}.P_Capex={factor * store.power_capex}"]
            changes += [f"+storage.set.{id}.E_Capex={factor * store.energy_capex}"]
        design = run(*changes).tables["design"]
        own = (design["Group"] == group) & ((design["Id"] == id) | (not id))
        return f"{design['Value'][own].max():.4g}"

    for row in load_run(run("study=break_even").folder).tables["break_even"].itertuples():
        group, _, id = row.name.partition(".")
        sizes, off = ["", ""], ""
        if 0 < row.capex_factor < float("inf"):
            sizes = [built(group, id, share * row.capex_factor) for share in (0.97, 1.03)]
        if row.built and row.cost_without == row.cost_without:
            ids = id or ",".join(each.id for each in area.entries(group))
            off = f"{row.cost_without / run(f'{group}.exclude=[{ids}]').total_cost - 1:.0e}"
        print_row(name, row.name, row.capex_factor, *sizes, off)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*TIMED, *CHECKED], help=", ".join([*TIMED, *CHECKED]))
    parser.add_argument("--threads", default="null", help="for the checks")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if timed := [name for name in options.names if name in TIMED]:
            measure([COMMAND, "n_hours=200"], scratch)  # fills Numba's cache
            print_header("Study", "One plan (s)", "Seconds", "Ratio", "Peak MB", "Exit code")
        for name in timed:
            time_against_a_plan(name, scratch)
        if checked := [name for name in options.names if name not in TIMED]:
            print_header("Case", "Name", "Factor", "Size at 0.97", "Size at 1.03", "cost_without is off by")
        for name in checked:
            check_factors(name, Path(scratch), options.threads)


if __name__ == "__main__":
    main()
