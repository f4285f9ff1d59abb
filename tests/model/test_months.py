"""Demand charges are billed by the calendar month."""

import numpy as np
import pandas as pd
import pytest

from tests.helpers import bare_case, hourly, read, run, table, write_files


def site(load, start=None, name="Load_hourly"):
    hours = len(load)
    stamps = pd.date_range(start or "2001", periods=hours, freq="h")
    return bare_case(
        load,
        Import_Cap=hourly(Imports=[100] * hours),
        Import_Prices=hourly(Imports_price=[0] * hours),
        fixed_dem_charges=hourly(FixedDemCharge=[1000] * hours),
        formulations=table(
            ["Component", "Formulation"], ["Imports", "linear"], ["demand_charges", "monthly"]
        ),
    ) | {
        "Load_hourly.csv": None,
        f"{name}.csv": table(["time", "Load"], *zip(stamps, load, strict=True))
        if start
        else hourly(Load=load),
    }


@pytest.mark.parametrize(
    ("start", "overrides", "cost"),
    [
        ("2030-07-31", [], 40_000),
        ("2030-07-30", [], 30_000),
        ("2030-07-31", ["annualize=true"], 240_000),
        (None, ["annualize=true"], 360_000),
    ],
)
def test_two_days(tmp_path, start, overrides, cost):
    case = write_files(tmp_path / "case", site([10] * 24 + [30] * 24, start))
    assert run(case, *overrides).total_cost == pytest.approx(cost)


@pytest.mark.parametrize("start", ["2023-07-01", "2030-03-17 05:00"])
def test_a_dated_year_has_the_months_of_pandas(tmp_path, start):
    case = read(write_files(tmp_path / "case", site([10] * 8784, start)), "annualize=true")[0]
    months = pd.date_range(start, periods=8784, freq="h").to_period("M")
    spans, weights = zip(*case.billing_months(), strict=True)
    assert [span.start for span in spans] == np.unique(months, return_index=True)[1].tolist()
    assert sum(weights) == pytest.approx(12)


def test_months_start_anew_in_each_weather_year(tmp_path):
    files = site([10] * 48, name="Load_hourly_2001") | site([30] * 48, name="Load_hourly_2002")
    result = run(write_files(tmp_path / "case", files), "data.years=all")
    assert result.total_cost == pytest.approx(12 * 20 * 1000)
    assert result.tables["years"]["operating_cost"].tolist() == pytest.approx([10_000, 30_000])
