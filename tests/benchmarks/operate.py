"""Compares end values on years that they were not learned from, and times study=operate on 36 years."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from sdom_run import load_run
from tests.benchmarks.measure import measure, print_header, print_row
from tests.helpers import CASES, COMMAND, record

USA = f"data.dir={CASES / 'usa_years'}"
OPERATED = (
    USA,
    f"design.dir={CASES / 'usa_years' / 'design_all_years'}",
    "study=operate",
    "study.initial_charge=0.5",
)


def run(scratch, *overrides):
    """The seconds and the folder of a run."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    return measure([COMMAND, *overrides, f"hydra.run.dir={folder}"], scratch)[0], folder


def yearly(folder, years):
    return f"{record(folder)['study']['figures']['unserved_mwh'] / years / 1000:,.1f}"


def other_methods(folder):
    """Tables like the learned one of this run, by simpler means."""
    tables = load_run(folder).tables
    learned, prices = tables["end_values"], tables["marginal_prices"].select_dtypes("number")
    month = np.minimum((prices.index % 8766) // 730.5 + 1, 12)
    duals = prices.filter(like="rice").iloc[:, 0].groupby(month).mean().clip(lower=0)
    steps = pd.DataFrame({"Charge": np.arange(1, 9) / 8, "Value": np.geomspace(2000, 20, 8)})
    whole = learned[learned["Charge"] == 1]
    yield "100 USD/MWh", whole.assign(Value=100)
    yield "The month's mean dual", whole.assign(Value=whole["Month"].map(duals))
    yield "Eight steps, from 2,000 to 20", whole[["Id", "Month"]].merge(steps, how="cross")


def hold_out(scratch):
    print_header("End values from 1980 to 2000", "GWh a year unserved in 2001 to 2015")
    folder = run(scratch, *OPERATED, "data.years=1980-2000")[1]
    for name, table in [
        ("Learned", load_run(folder).tables["end_values"]),
        *other_methods(folder),
    ]:
        table.to_csv(Path(scratch, "values.csv"), index=False)
        print_row(
            name,
            yearly(run(scratch, *OPERATED, "data.years=2001-2015", "study.end_values=values.csv")[1], 15),
        )


def time_it(scratch):
    plan, values = run(scratch, USA, "data.year=2006")[0], "learned"
    print_header(
        "36 years", "GWh a year", "The study (s)", "Times one plan", "The process (s)", "Times one plan"
    )
    for name in ("Learning", "From its file"):
        seconds, folder = run(scratch, *OPERATED, "data.years=all", f"study.end_values={values}")
        study, values = record(folder)["seconds"]["study"], folder
        print_row(
            name, yearly(folder, 36), *(f"{x:.1f}" for x in (study, study / plan, seconds, seconds / plan))
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["time", "hold_out"], help="time, hold_out or both")
    with tempfile.TemporaryDirectory() as place:
        for part in parser.parse_args().parts:
            {"time": time_it, "hold_out": hold_out}[part](place)
