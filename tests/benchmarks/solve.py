"""Runs cases by each route, one at a time, and prints a table: python -m tests.benchmarks.solve --help"""

import argparse
import shutil
import tempfile
from collections import defaultdict
from fnmatch import fnmatch
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from inputs.make_sample import write_case
from tests.benchmarks.measure import measure, print_header, print_row
from tests.benchmarks.peers import PEERS, run_peer
from tests.helpers import CASES, COMMAND, ROOT, record, references

SAMPLE, V1, RTS = ROOT / "inputs" / "sample", CASES / "california_v1", CASES / "rts_gmlc"
TRADE = "formulations.imports=net_load", "formulations.exports=net_load"
LINE, RATES = (
    "+network.set.L_A1_A2",
    ("+thermal.set.gas_cc.CO2_Rate=0.34", "+thermal.set.gas_ct.CO2_Rate=0.52"),
)
ADDITIONS = {
    "storage limits": (
        "+storage.set.PHS.Min_P=400",
        "+storage.set.PHS.Min_E=4000",
        "+storage.set.H2.Max_E=3000000",
    ),
    "storage limits that make waste pay": ("+storage.set.H2.Max_E=200000",),
    "self-discharge": ("+storage.set.Li-Ion.Self_Discharge=0.0005", "+storage.set.H2.Self_Discharge=0.0001"),
    "clean plant": ("+thermal.set.gas_cc.Clean=0.9",),
    "CO2 price": (*RATES, "scalars.CO2_Price=100"),
    "CO2 cap": (*RATES, "scalars.CO2_Cap=100000"),
    "ramps": ("formulations.thermal=ramps", "+thermal.set.gas_cc.Ramp=0.1", "+thermal.set.gas_ct.Ramp=0.5"),
    "lost load": ("scalars.VoLL=2000",),
    **{name: (f"formulations.{name}",) for name in ("spill=free", "storage=relaxed", "target=load")},
}
_LINES = (CASES / "census.txt").read_text(encoding="utf-8").splitlines() if CASES.is_dir() else []
CENSUS = [line.split() for line in _LINES if line and not line.startswith("#")]


def split_plants(folder):
    """rts_gmlc, with each plant split into ten whose fuel and fixed costs differ by up to 2%."""
    shutil.copytree(RTS, folder, copy_function=shutil.copyfile)
    plants = pd.read_csv(RTS / "Data_BalancingUnits.csv")
    plants = plants.loc[plants.index.repeat(10)].reset_index(drop=True)
    plants["Plant_id"] += "_" + (plants.index % 10).astype(str)
    plants[["MinCapacity", "MaxCapacity"]] /= 10
    plants[["HeatRate", "FOM"]] *= np.random.default_rng(1).uniform(0.98, 1.02, (len(plants), 2))
    plants.to_csv(folder / "Data_BalancingUnits.csv", index=False)


# Name -> a folder or what writes one, then overrides.
BENCHMARKS = {
    "california": (CASES / "california",),
    **{
        f"california_v1 {target}": (V1, f"scalars.GenMix_Target={target}") for target in (0.7, 0.8, 0.9, 0.99)
    },
    "california_v1": (V1,),
    "california infeasible target": (V1, "solar.scale.capacity=0.1", "wind.scale.capacity=0.1"),
    "california infeasible load": (CASES / "california", "load.scale=10"),
    "sample": (SAMPLE,),
    **{f"sample {hydro}": (SAMPLE, f"formulations.hydro={hydro}") for hydro in ("daily", "monthly")},
    "sample trade": (SAMPLE, *TRADE),
    "brazil_daily": (CASES / "brazil_daily",),
    "brazil_monthly": (CASES / "brazil_monthly",),
    "brazil_trade": (CASES / "brazil_trade",),
    "brazil_trade 1.5": (CASES / "brazil_trade", "load.scale=1.5", "solver.time_limit=180"),
    "brazil_trade 720 h": (CASES / "brazil_trade", "n_hours=720", "load.scale=1.5", "solver.mip_gap=1e-7"),
    "two_zones": (CASES / "two_zones",),
    **{f"addition {name}": (SAMPLE, *overrides) for name, overrides in ADDITIONS.items()},
    "site_synthetic": (CASES / "site_synthetic", *TRADE),
    "addition demand charges": (CASES / "site_synthetic", *TRADE, "formulations.demand_charges=monthly"),
    "addition line loss": (CASES / "two_zones", f"{LINE}.Loss=0.05"),
    "addition line expansion": (
        CASES / "two_zones",
        f"{LINE}.MaxExpansion=20000",
        f"{LINE}.Capex=900",
        f"{LINE}.Lifetime=40",
    ),
    "usa_years": (CASES / "usa_years", "data.year=2006"),
    "usa_years all": (CASES / "usa_years", "data.years=all"),
    **{" ".join(["census", *line]): (CASES / line[0], *line[1:]) for line in CENSUS},
    **{
        f"published {number} {each['case']}": (CASES / each["case"], *each["overrides"])
        for number, each in enumerate(references("published"), 1)
    },
    **{name: (CASES / name, "annualize=true") for name in ("mixed_system", "mixed_zones")},
    "rts_gmlc": (RTS,),
    "rts_gmlc no waste": (RTS, "formulations.target=load", "scalars.GenMix_Target=0.95", "load.scale=1.1"),
    "rts_gmlc CO2 price": (RTS, "scalars.GenMix_Target=0", "scalars.CO2_Price=60"),
    "rts_gmlc 730 plants": (split_plants,),
    "synthetic 3 areas": (ROOT / "inputs" / "three_areas",),
    "synthetic 10 areas": (partial(write_case, areas=10, sites=40),),
    "synthetic 10 years": (partial(write_case, years=10), "annualize=true"),
    "synthetic 200 sites": (partial(write_case, sites=200),),
    "synthetic 2000 sites": (partial(write_case, sites=2000),),
}


def reference(folder, overrides):
    entries = references("reference") + references("published") + references("systems")
    asked = {each for each in overrides if not each.startswith("solver.")}
    for entry in entries:
        if CASES / entry["case"] == folder and set(entry["overrides"]) - {"n_hours=8760"} == asked:
            return entry["total_cost"]
    return None


def run_ours(folder, overrides, solver, limit, scratch, program=COMMAND):
    shutil.rmtree(scratch / solver, ignore_errors=True)
    command = [program, f"data.dir={folder}", f"solver={solver}", f"solver.time_limit={limit}", *overrides]
    seconds, memory, code = measure([*command, f"hydra.run.dir={solver}"], scratch)
    if not (scratch / solver / "run.json").exists():
        return solver, seconds, memory, f"ended with code {code}", "", ""
    saved, expected = record(scratch / solver), reference(folder, overrides)
    cost, route = saved["total_cost"], saved.get("route", solver)
    memory = max(memory, saved["peak_memory_mb"])
    if cost is None:
        return route, seconds, memory, f"no plan ({saved['status']})", "", ""
    error = f"{abs(cost / expected - 1):.0e}" if expected else ""
    return (
        route,
        seconds,
        memory,
        f"{cost:,.0f}",
        "" if saved["gap"] is None else f"{saved['gap']:.1e}",
        error,
    )


def named_remedy(folder):
    """The overrides that a run which is not proven names."""
    saved = record(folder) if (folder / "run.json").exists() else {}
    return (
        saved["advice"][0]["overrides"] if saved.get("status") == "time_limit" and "advice" in saved else []
    )


def rows(folder, overrides, options, scratch):
    """Each with a label, if it is not of the case as it was asked."""
    limit = options.time_limit
    for solver in filter(None, options.solvers.split(",")):
        yield "", *run_ours(folder, overrides, solver, limit, scratch)
        if remedy := named_remedy(scratch / solver):
            yield (
                f"... with {' '.join(remedy)}",
                *run_ours(folder, [*overrides, *remedy], solver, limit, scratch),
            )
    if options.baseline:
        yield "... by the baseline", *run_ours(folder, overrides, "auto", limit, scratch, options.baseline)
    for name in PEERS:
        if (python := vars(options)[name]) and (
            row := run_peer(name, python, folder, overrides, limit, scratch)
        ):
            yield "", *row


def program(text):
    return Path(shutil.which(text) or text).absolute()


def main():
    parser = argparse.ArgumentParser(epilog="Cases: " + ", ".join(BENCHMARKS))
    parser.add_argument("patterns", nargs="*", default=["*"], help="names of cases, with * for any text")
    parser.add_argument("--solvers", default="auto,highs")
    for name in PEERS:
        parser.add_argument(
            f"--{name}", type=program, metavar="PYTHON", help=f"of an environment with {name}"
        )
    parser.add_argument("--baseline", type=program, metavar="SDOM_RUN", help="the command of another release")
    parser.add_argument("--time-limit", type=float, default=1200, metavar="SECONDS")
    parser.add_argument("--rounds", type=int, default=1, help="through all the cases; times are medians")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for command in filter(None, (COMMAND, options.baseline)):
            for overrides in (["n_hours=200"], [f"data.dir={V1}", "n_hours=200"]):
                measure([command, *overrides], scratch)  # fills Numba's cache
    print_header("Case", "Route", "Seconds", "Peak MB", "Cost (USD)", "Gap", "Off the reference")
    names = [name for name in BENCHMARKS if any(fnmatch(name, pattern) for pattern in options.patterns)]
    times = defaultdict(list)
    for rounds_left, name in product(reversed(range(options.rounds)), names):
        source, *overrides = BENCHMARKS[name]
        with tempfile.TemporaryDirectory() as text:
            scratch, folder = Path(text), source
            if callable(source) and (source is not split_plants or RTS.is_dir()):
                source(folder := scratch / "case")
            if callable(folder) or not folder.is_dir():
                print_row(name, "skipped: the real cases are not beside the repository")
                continue
            for label, route, seconds, memory, *rest in rows(folder, overrides, options, scratch):
                (so_far := times[name, label, route]).append(seconds)
                if not rounds_left:
                    print_row(label or name, route, f"{median(so_far):,.1f}", f"{memory:,.0f}", *rest)


if __name__ == "__main__":
    main()
