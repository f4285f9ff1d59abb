"""Cases small enough to work on paper. r = 0, so a year's capital cost is the cost over the lifetime."""

import pytest

from sdom_run.inputs.row import capital_recovery
from tests.helpers import (
    BATTERY,
    PLANT_HEADER,
    SITE_HEADER,
    bare_case,
    hourly,
    run,
    storage_table,
    table,
    write_files,
)

# 100 USD a MW-year, and 20 USD/MWh.
GAS = table(PLANT_HEADER, ["gas", 0, 1000, 10, 0.5, 2, 9, 2, 0.05])
# (1000 * 0.2 + 100) / 10 + 10 = 40 USD a MW-year.
SOLAR = table(SITE_HEADER, ["s", 1000, 100, 0.2, 0.01])
# 10 USD a MW-year, 5 USD a MWh-year, 1 USD/MWh; 80% each way.
STORE = BATTERY | {
    "P_Capex": 0.1,
    "E_Capex": 0.05,
    "Eff": 0.64,
    "FOM": 0,
    "VOM": 1,
    "Lifetime": 10,
    "Min_Duration": 0,
}
SURPLUS = bare_case(
    [200, 200],
    Nucl_hourly=hourly(Nuclear=[272, 200]),
    StorageData=storage_table({"b": STORE}),
    Export_Cap=hourly(Exports=[0, 500]),
    Export_Prices=hourly(Exports_price=[0, -1000]),
)


def solve(tmp_path, files, *overrides):
    return run(write_files(tmp_path / "case", files), *overrides)


def day_and_night(**changes):
    return bare_case(
        [0, 64], CapSolar=SOLAR, CFSolar=hourly(s=[1, 0]), StorageData=storage_table({"b": STORE | changes})
    )


def test_capital_recovery():
    assert capital_recovery(0.06, 30) == pytest.approx(0.0726489, rel=1e-6)
    assert capital_recovery(0, 20) == capital_recovery(1e-300, 20) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("overrides", "cost"), [((), 3000 + 1200), (("annualize=true",), 3000 + 1200 * 2920)]
)
def test_thermal(tmp_path, overrides, cost):
    assert solve(
        tmp_path, bare_case([10, 30, 20], Data_BalancingUnits=GAS), *overrides
    ).total_cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("changes", "storage_cost"),
    [
        ({}, 10 * 100 + 5 * 80),  # charges 100 MW, holds 80 MWh, gives 64 MW
        ({"Coupled": 0, "CostRatio": 0.25}, 10 * (0.25 * 100 + 0.75 * 64) + 5 * 80),
        ({"Min_Duration": 4}, 10 * 100 + 5 * 4 * 100 / 0.8),
        ({"Max_Duration": 0.5}, 10 * 128 + 5 * 80),
        ({"MaxCycles": 4}, 10 * 100 + 5 * 64 / 0.4),
    ],
)
def test_storage(tmp_path, changes, storage_cost):
    assert solve(tmp_path, day_and_night(**changes)).total_cost == pytest.approx(40 * 100 + storage_cost + 64)


def test_target_counts_imports_as_unclean(tmp_path):
    files = bare_case(
        [100, 100],
        target=0.25,
        CapSolar=SOLAR,
        CFSolar=hourly(s=[0.5, 0.5]),
        Import_Cap=hourly(Imports=[500, 500]),
        Import_Prices=hourly(Imports_price=[3, 3]),
    )
    result = solve(tmp_path, files, "formulations.imports=linear")
    assert result.total_cost == pytest.approx(50 * 40 + 150 * 3)
    assert result.clean_share == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("formulation", "cost"), [("linear", 100 * 40 + 20 * 40 - 500 * 30), ("net_load", 1000 + 200)]
)
def test_exports_need_a_clean_surplus(tmp_path, formulation, cost):
    trade = {"Export_Cap": hourly(Exports=[30, 0]), "Export_Prices": hourly(Exports_price=[500, 0])}
    files = bare_case([10, 30], Data_BalancingUnits=GAS, Nucl_hourly=hourly(Nuclear=[0, 30]), **trade)
    assert solve(tmp_path, files, f"formulations.exports={formulation}").total_cost == pytest.approx(cost)


def test_hydro_budget_shaves_the_peak_and_follows_alpha(tmp_path):
    hydro = {"lahy_hourly": [4] * 24, "lahy_min_hourly": [0] * 24, "lahy_max_hourly": [60] * 24}
    series = {root: hourly(LargeHydro=values) for root, values in hydro.items()}
    files = bare_case([50] + [10] * 23, Data_BalancingUnits=GAS, **series)
    result = solve(tmp_path, files, "formulations.hydro=daily", "scalars.AlphaLargHy=0.5")
    assert result.total_cost == pytest.approx(100 * (50 - 30) + 20 * (280 - 48))


@pytest.mark.parametrize(
    ("overrides", "shed"),
    [
        (["scalars.EUE_max=3"], 3),
        (["scalars.EUE_max=99"], 6),
        (["scalars.EUE_max=99", "resilience.critical_share=0.95"], 8.7),
    ],
)
def test_resilience_sheds_the_peak(tmp_path, overrides, shed):
    result = solve(
        tmp_path, bare_case([10, 30, 20], Data_BalancingUnits=GAS), "resilience.enabled=true", *overrides
    )
    assert result.total_cost == pytest.approx(4200 - 120 * shed)


def test_storage_may_not_burn_a_surplus_within_one_hour(tmp_path):
    """Charging 200 and discharging 128 in the first hour would be rid of the 72 MWh unexported."""
    result = solve(tmp_path, SURPLUS, "formulations.exports=linear")
    assert result.total_cost == pytest.approx(10 * 72 + 5 * 0.8 * 72 + 1001 * 0.64 * 72)
