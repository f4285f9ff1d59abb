"""Several weather years as one horizon."""

import pytest

from sdom_run import InputError
from sdom_run.cli.main import run_arguments
from sdom_run.runs import memory
from tests.helpers import (
    CASES,
    ROOT,
    bare_case,
    hourly,
    needs_cases,
    read,
    references,
    run,
    storage_table,
    write_files,
)
from tests.model.test_by_hand import GAS, SOLAR, STORE, solve

WEATHER = ROOT / "inputs" / "weather_years"
# Years of two hours: a sunny one, and a dark one that lives on what was stored.
YEARS = bare_case(
    [32, 32],
    CapSolar=SOLAR,
    CFSolar_1997=hourly(s=[1, 1]),
    CFSolar_1998=hourly(s=[0, 0]),
    StorageData=storage_table({"b": STORE | {"MaxCycles": 1e9}}),
)


@pytest.mark.parametrize("years", ["[1997,1998]", "1997-1998", "all", "[1998,1997]"])
def test_storage_carries_over(tmp_path, years):
    result = solve(tmp_path, YEARS, f"data.years={years}", "report.enabled=true")
    assert result.total_cost == pytest.approx(82 * 40 + 50 * 10 + 80 * 5 + 64 * 8760 / 4)
    table = result.tables["years"].set_index("year")
    assert table["operating_cost"].to_dict() == pytest.approx({1997: 0, 1998: 64})
    assert table["lowest_charge_mwh.b"].to_dict() == pytest.approx({1997: 40, 1998: 0})
    assert sorted(result.record["inputs"])[:2] == ["CFSolar_1997.csv", "CFSolar_1998.csv"]
    assert not [each for each in result.warnings if "no report" in each]
    assert run_arguments(["rerun", str(result.folder)]) == 0


def test_the_year_that_sets_the_size_is_named(tmp_path):
    files = bare_case([], Load_hourly=None, Data_BalancingUnits=GAS)
    files |= {
        f"Load_hourly_{year}.csv": hourly(Load=[10, peak])
        for year, peak in ((2001, 20), (2002, 30), (2003, 25))
    }
    result = solve(tmp_path, files, "data.years=all")
    assert (result.record["sizing_years"], list(result.tables["years"]["sizing_share"])) == (
        [2002],
        [0, 1, 0],
    )


@pytest.mark.parametrize("choice", ["data.year=2000", "data.years=[2000,2001]"])
def test_a_leap_day_that_one_file_lacks_is_dropped(tmp_path, choice):
    files = bare_case([], Load_hourly=None, Nucl_hourly=hourly(Nuclear=[0] * 8760))
    files |= {
        f"Load_hourly_{year}.csv": hourly(Load=range(hours)) for year, hours in ((2000, 8784), (2001, 8760))
    }
    case, warnings = read(write_files(tmp_path / "case", files), choice)
    assert list(case.areas[0].load[[1415, 1416, 8759]]) == [1415, 1440, 8783]
    assert any("29 February is left out of Load_hourly_2000.csv" in each for each in warnings)


def test_hydro_budgets_start_anew_each_year(tmp_path):
    limits = {"lahy_min_hourly": hourly(LargeHydro=[0] * 2), "lahy_max_hourly": hourly(LargeHydro=[9] * 2)}
    files = bare_case(
        [9, 9],
        lahy_hourly_2001=hourly(LargeHydro=[8, 0]),
        lahy_hourly_2002=hourly(LargeHydro=[0, 0]),
        **limits,
    )
    result = solve(
        tmp_path, files | {"Data_BalancingUnits.csv": GAS}, "data.years=all", "formulations.hydro=daily"
    )
    assert result.capacity["Thermal"] == pytest.approx(9)


@pytest.mark.parametrize(
    ("more", "overrides", "words"),
    [
        ({}, ["data.years=[1997,1999]"], "no hourly file carries the year 1999.*1997, 1998"),
        ({}, ["data.years=some"], "is not a year"),
        ({}, ["data.years=all", "n_hours=2"], "ends before the last of data.years"),
        ({"CFSolar_1998.csv": hourly(s=[0])}, ["data.years=all"], "CFSolar_1998.csv.*1 rows"),
        ({"CFSolar_1998.csv": hourly(s=[0, -5])}, ["data.years=all"], "CFSolar_1998.csv, line 3"),
        ({"CFSolar_1998.csv": hourly(t=[0, 0])}, ["data.years=all"], "its columns are not those of"),
        (
            {f"Nucl_hourly_{n}.csv": hourly(Nuclear=[0, 0]) for n in (1996, 1997)},
            ["data.years=1997-1998"],
            "none for 1998",
        ),
    ],
)
def test_faults(tmp_path, more, overrides, words):
    with pytest.raises(InputError, match=words):
        solve(tmp_path, YEARS | more, *overrides)


def test_check_sums_the_years_up(capsys):
    assert run_arguments(["check", "data=weather_years"]) == 0
    assert "26,280, in 3 years from 2001 to 2003" in capsys.readouterr().out


def test_a_run_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "installed_bytes", lambda: -1e12)
    with pytest.raises(InputError, match=r"26,280 hours need about [\d.]+ GB"):
        run(WEATHER, "data.years=all")


@needs_cases
@pytest.mark.parametrize("entry", references("years")[2:5:2], ids=lambda entry: entry["overrides"][0])
def test_references(entry):
    """The others are benchmarks."""
    folder = CASES / entry["case"]
    result = run(folder, *(each.replace("=design", f"={folder / 'design'}") for each in entry["overrides"]))
    assert result.total_cost == pytest.approx(entry["total_cost"], rel=2e-6)
    assert result.record["unserved_mwh"] == pytest.approx(entry["unserved_mwh"], rel=1e-4)
