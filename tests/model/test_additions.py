"""Existing storage, clean plants, CO2, ramps, lost load, real lines and demand charges, worked by hand."""

import pandas as pd
import pytest

from sdom_run import InfeasibleError, InputError, initialize_model, load_data, run_solver
from sdom_run.cli.main import run_arguments
from tests.helpers import (
    CASES,
    PLANT_HEADER,
    bare_case,
    hourly,
    needs_cases,
    run,
    storage_table,
    table,
    write_files,
)
from tests.model.test_by_hand import GAS, SOLAR, STORE, day_and_night, solve
from tests.model.test_zones import PAIR

# A MWh costs 120 from gas and 200 from solar.
HOUR = bare_case([100], Data_BalancingUnits=GAS, CapSolar=SOLAR, CFSolar=hourly(s=[0.2]))
WITH_GAS = day_and_night() | {"Data_BalancingUnits.csv": GAS}
DIM = WITH_GAS | {"CFSolar.csv": hourly(s=[0.2, 0])}
BURN = bare_case([10], Nucl_hourly=hourly(Nuclear=[25]), StorageData=storage_table({"b": STORE}))
RATE, RAMPS = "+thermal.set.gas.CO2_Rate=0.5", "formulations.thermal=ramps"
EXPAND = [f"+network.set.BA.{each}" for each in ("MaxExpansion=50", "Capex=0.1", "Lifetime=10", "FOM=0.01")]
IMPORTS = {"Import_Cap": hourly(Imports=[99] * 768), "Import_Prices": hourly(Imports_price=[0] * 768)}
BILLED = bare_case(
    [10] * 743 + [30] + [20] * 24,
    fixed_dem_charges=hourly(FixedDemCharge=[5] * 768),
    var_dem_charges=hourly(VarDemCharge=[7] + [1] * 743 + [0] * 24),
    **IMPORTS,
)
FREE_FUEL = "annualize=true", "thermal.scale.FuelCost=0", "thermal.scale.VOM=0"
BOUGHT = "formulations.imports=linear"


@pytest.mark.parametrize(
    ("files", "overrides", "cost", "figures"),
    [
        (day_and_night(), ["+storage.set.b.Min_P=150"], 4000 + 1500 + 400 + 64, {}),
        (day_and_night(), ["+storage.set.b.Min_E=100"], 4000 + 1000 + 500 + 64, {}),
        (day_and_night(), ["+storage.set.b.Self_Discharge=0.5"], 8000 + 2000 + 800 + 64, {}),
        (WITH_GAS, ["+storage.set.b.Max_E=40"], 3200 + 64 * 20 + 18 * 40 + 500 + 200 + 32, {}),
        (HOUR, ["scalars.GenMix_Target=0.75", "+thermal.set.gas.Clean=0.5"], 16_000, {"clean_share": 0.75}),
        (HOUR, [RATE, "scalars.CO2_Price=100"], 17_000, {"emissions_t": 50}),
        (HOUR, [RATE, "scalars.CO2_Cap=20"], 40 * 120 + 60 * 200, {"co2_cap_marginal_cost": 160}),
        (HOUR, [RATE, "scalars.CO2_Cap=8760", *FREE_FUEL], 2 * 100 + 98 * 200, {"emissions_t": 1}),
        (
            BILLED,
            [BOUGHT, "scalars.Imports_CO2_Rate=2", "scalars.CO2_Price=3"],
            6 * 7940,
            {"emissions_t": 2 * 7940},
        ),
        (
            bare_case([10, 30, 50], Data_BalancingUnits=GAS),
            [RAMPS, "+thermal.set.gas.Ramp=0.25"],
            8000 + 1800,
            {},
        ),
        (bare_case([50, 10], Data_BalancingUnits=GAS), [RAMPS, "+thermal.set.gas.Ramp=0.5"], 8000 + 1200, {}),
        (
            bare_case([10, 30], Data_BalancingUnits=GAS),
            ["scalars.VoLL=100"],
            1400 + 2000,
            {"unserved_share": 0.5},
        ),
        (
            bare_case([10, 30], Data_BalancingUnits=GAS),
            ["scalars.VoLL=100", "resilience.enabled=true", "scalars.EUE_max=3"],
            2700 + 740 + 300,
            {"unserved_mwh": 3},
        ),
        (
            bare_case([10, 30], Data_BalancingUnits=GAS, Nucl_hourly=hourly(Nuclear=[25, 25])),
            ["formulations.spill=free"],
            600,
            {"spilled_mwh": 15, "curtailment_mwh": 0},
        ),
        (
            BURN,
            ["formulations.storage=relaxed"],
            15 / 0.36 * (10 + 0.64 + 0.64 / 400 * 5),
            {"storage_overlap_mwh": 15 / 0.36 * 0.64},
        ),
        (
            DIM,
            ["scalars.GenMix_Target=0.5", "formulations.target=load"],
            32 * 120 + 21_464 / 2,
            {"clean_share": 0.5},
        ),
        (
            PAIR,
            ["+network.set.BA.Loss=0.25", "+thermal.set.cheap.Clean=1"],
            20 * (32 + 5 / 0.75) + 50 * 21,
            {"line_losses_mwh": 3 + 5 / 3},
        ),
        (PAIR, EXPAND, 20 * 55 + 20 * 18, {"added_line_mw": {"BA": 18}}),
        (PAIR, [*EXPAND, "network.scale.Capex=3"], 20 * 37 + 50 * 18, {"added_line_mw": {"BA": 0}}),
        (PAIR, ["network.exclude=[BA]"], 20 * 20 + 50 * 35, {}),
        (BILLED, [BOUGHT, "formulations.demand_charges=monthly"], 5 * 30 + 5 * 20 + 7 * 10, {}),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_by_hand(tmp_path, files, overrides, cost, figures):
    result = solve(tmp_path, files, *overrides, "report.enabled=true")
    assert result.total_cost == pytest.approx(cost) == sum(result.costs.values())
    for key, value in figures.items():
        assert result.record[key] == pytest.approx(value)
    assert not [each for each in result.warnings if "no effect" in each or "no report" in each]


def test_february_is_longer_only_in_a_year_of_8784_hours(tmp_path):
    """The peak falls on the 60th day, which then shares February's bill."""
    for hours, cost in ((8760, 1 + 9 + 9), (8784, 1 + 9)):
        load = [1] * 1392 + [9] * 48 + [0] * (hours - 1440)
        series = {
            "Import_Cap": hourly(Imports=[9] * hours),
            "Import_Prices": hourly(Imports_price=[0] * hours),
        }
        files = bare_case(load, fixed_dem_charges=hourly(FixedDemCharge=[1] * hours), **series)
        overrides = BOUGHT, "formulations.demand_charges=monthly", "n_hours=1500"
        assert solve(tmp_path, files, *overrides).total_cost == pytest.approx(cost)


def test_a_line_cannot_burn_a_surplus(tmp_path):
    files = PAIR | {"Nucl_hourly.csv": hourly(**{"Nuclear@A@": [10, 11], "Nuclear@B@": [0, 5]})}
    with pytest.raises(InfeasibleError, match=r"formulations\.spill=free"):
        solve(tmp_path, files, "+network.set.BA.Loss=0.5")


def test_relaxed_storage_overlaps_only_where_that_pays(tmp_path):
    files = bare_case(
        [0, 64, 0] * 60,
        CapSolar=SOLAR,
        CFSolar=hourly(s=[1, 0, 0] + [1.4, 0, 1.4] * 59),
        StorageData=storage_table({"b": STORE}),
    )
    result = solve(tmp_path, files, "formulations.storage=relaxed", "storage.scale.VOM=0")
    assert (result.record["route"], result.record["storage_overlap_mwh"]) == ("banded", 0)


@needs_cases
def test_relaxed_storage_on_the_surplus_case():
    assert run(CASES / "tiny_surplus", "formulations.storage=relaxed").total_cost == pytest.approx(
        54_972.01, abs=0.005
    )


@pytest.mark.parametrize(
    ("files", "overrides", "words"),
    [
        (day_and_night(), ["+storage.set.b.Max_E=40"], r"a higher \+storage\.set\.b\.Max_E"),
        (
            bare_case([10, 900], Data_BalancingUnits=GAS),
            [RAMPS, "+thermal.set.gas.Ramp=0.1"],
            "thermal=no_ramps",
        ),
        (
            HOUR,
            [RATE, "scalars.CO2_Cap=1", "+solar.set.s.capacity=400"],
            r"found is 10 t.*CO2_Cap=10 .*s\.capacity",
        ),
        (PAIR, ["thermal.exclude=[dear]", *EXPAND, "+network.set.BA.MaxExpansion=2"], r"BA\.MaxExpansion"),
    ],
)
def test_an_infeasible_case_names_the_override_that_would_help(tmp_path, files, overrides, words):
    with pytest.raises(InfeasibleError, match=words):
        solve(tmp_path, files, *overrides)


@pytest.mark.parametrize(
    ("files", "overrides", "words"),
    [
        (PAIR, EXPAND[:1], "can be expanded, but has no Capex"),
        (PAIR, EXPAND[:2], "has no Lifetime"),
        (PAIR, ["+network.set.AB.Loss=0.1"], "there is no line 'AB'"),
        (PAIR, ["+network.set.BA.Loss=5"], "Loss is 5, which is out of range"),
        (BURN, ["+storage.set.b.Min_P=9999"], "above its Max_P"),
        (BURN, ["+storage.set.b.Min_E=1e6"], "above the 25,000 MWh that its Max_P allows"),
        (
            BURN,
            ["+storage.set.b.Min_P=8", "+storage.set.b.Max_E=9", "+storage.set.b.Min_Duration=1"],
            "below the 10 MWh",
        ),
        (bare_case([1], **IMPORTS), [BOUGHT, "formulations.demand_charges=monthly"], "fixed_dem_charges.csv"),
    ],
)
def test_faults(tmp_path, files, overrides, words):
    with pytest.raises(InputError, match=words):
        solve(tmp_path, files, *overrides)


@pytest.mark.parametrize(
    "override",
    [
        "scalars.CO2_Price=9",
        "scalars.CO2_Cap=9",
        RAMPS,
        "+thermal.set.gas.Ramp=0.1",
        "+network.set.L.Loss=0.1",
        "formulations.spill=free",
    ],
)
def test_an_addition_with_nothing_to_act_on_warns(tmp_path, override):
    assert any("has no effect" in each for each in solve(tmp_path, HOUR, override).warnings)


def test_columns_with_units_and_the_tables_of_a_script(tmp_path):
    plants = table(
        [*PLANT_HEADER, "CO2_Rate (kg CO2/MWh)", "Ramps"],
        ["gas", 0, 1000, 10, 0.5, 2, 9, 2, 0.05, 500, "fast"],
    )
    data = load_data(write_files(tmp_path / "case", HOUR | {"Data_BalancingUnits.csv": plants}))
    data["scalars"].loc["CO2_Cap", "Value"] = 20
    assert run_solver(initialize_model(data)).total_cost == pytest.approx(16_800)
    data = load_data(write_files(tmp_path / "pair", PAIR))
    data["lines"]["Loss"], data["thermal_data"]["Clean"] = 0.25, 1
    result = run_solver(initialize_model(data))
    assert list(result.interregional_exchanges_df["loss_MW"]) == pytest.approx([3, 5 / 3])
    assert list(result.line_congestion_duals_df["f_lower_dual"]) == pytest.approx(
        [0.75 * 50 - 20, 0], abs=1e-5
    )


def test_sweeps_diffs_and_reports_show_them(tmp_path, capsys):
    case = write_files(tmp_path / "case", PAIR)
    words = [f"data.dir={case}", *EXPAND, "+thermal.set.dear.CO2_Rate=1", "network.scale.Capex=1,3"]
    assert run_arguments(["-m", *words, "hydra.sweep.dir=s"]) == run_arguments(["diff", "s/0", "s/1"]) == 0
    rows = pd.read_csv("s/sweep.csv")
    assert rows[["emissions_t", "added_line_mw.BA"]].values.tolist() == [[0, 18], [18, 0]]
    assert "emissions_t" in capsys.readouterr().out
    assert "Added to BA" in (tmp_path / "s/0/report.html").read_text(encoding="utf-8")
