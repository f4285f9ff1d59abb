"""Scripts written for `sdom`, with only the import changed."""

import io
import logging
import pickle
from dataclasses import asdict

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import sdom_run
from sdom_run import (
    ConfigError,
    InputError,
    SdomRunError,
    configure_logging,
    export_results,
    get_default_solver_config_dict,
    initialize_model,
    load_data,
    run_solver,
)
from tests.helpers import CASES, SMALL, bare_case, hourly, needs_cases, needs_cbc, read, run, write_files
from tests.model.test_by_hand import GAS

EXACT = get_default_solver_config_dict(solver_name="highs", executable_path="", mip_gap=1e-7)


def test_the_documented_script(small, tmp_path):
    configure_logging(level=logging.INFO, log_file=tmp_path / "script.log")
    data = load_data(str(small).replace("/", "\\") + "\\")
    assert (data["solar_plants"], data["wind_plants"]) == (["101", "102"], ["w1"])
    assert data["STORAGE_SET_J_TECHS"] == ["Li-Ion", "H2"]
    assert data["scalars"].loc["r", "Value"] == 0.05
    model = initialize_model(data, n_hours=24, with_resilience_constraints=False)
    result = run_solver(model, EXACT)
    assert result
    assert result.is_optimal
    assert result.total_cost == pytest.approx(pyo.value(model.Obj)) == pytest.approx(run(small).total_cost)
    export_results(model, "mine", output_dir="./from_model")
    export_results(result, "mine", output_dir="./from_result")
    configure_logging(logging.WARNING)
    for path in (tmp_path / "from_model").iterdir():
        assert path.read_bytes() == (tmp_path / "from_result" / path.name).read_bytes()
    assert set(pd.read_csv("from_model/OutputGeneration_mine.csv")["Scenario"]) == {"mine"}
    assert "not a year" in (tmp_path / "script.log").read_text(encoding="utf-8")


def test_blocks_and_components_have_their_documented_names(small):
    model = initialize_model(load_data(small), n_hours=24, with_resilience_constraints=True)
    for name in (
        "thermal",
        "pv",
        "wind",
        "hydro",
        "storage",
        "demand",
        "nuclear",
        "other_renewables",
        "resiliency",
    ):
        assert model.component(name).ctype is pyo.Block
    for name in (
        "CAPEX_M",
        "FCR",
        "FOM_M",
        "VOM_M",
        "capex_cost_expr",
        "data",
        "fixed_om_cost_expr",
        "fuel_price",
    ):
        assert model.thermal.component(name) is not None
    assert model.thermal.heat_rate["gas"] == 6.5
    body = model.thermal.capacity_generation_constraint[1, "gas"].body
    assert str(body) == "thermal.generation[1,gas] - thermal.plant_installed_capacity[gas]"
    printed = io.StringIO()
    model.wind.balance.pprint(printed)
    assert "- 0.6*wind.plant_installed_capacity[w1]" in printed.getvalue()


def test_edits_to_data_are_honoured(small):
    data = load_data(small)
    data["scalars"].loc["GenMix_Target", "Value"] = 0.8
    data["load_data"]["Load"] *= 1.2
    data["storage_data"].loc["P_Capex"] *= 0.5
    data["thermal_data"]["FuelCost"] *= 3
    data["formulations"].loc[data["formulations"]["Component"] == "Hydro", "Formulation"] = (
        "DailyBudgetFormulation"
    )
    data["solar_plants"].remove("101")
    data["STORAGE_SET_B_TECHS"].append("H2")
    same = run(
        small,
        *(
            "scalars.GenMix_Target=0.8",
            "load.scale=1.2",
            "storage.scale.P_Capex=0.5",
            "thermal.scale.FuelCost=3",
        ),
        *("formulations.hydro=daily", "solar.exclude=[101]", "+storage.set.H2.Coupled=1"),
    )
    assert run_solver(initialize_model(data), EXACT).total_cost == pytest.approx(same.total_cost, rel=1e-7)


def test_a_bad_edit_is_a_typed_error_that_survives_pickling(small):
    data = load_data(small)
    data["storage_data"].loc["Eff", "H2"] = 44
    with pytest.raises(InputError, match=r"storage_data.*column H2: Eff is 44") as caught:
        initialize_model(data)
    assert pickle.loads(pickle.dumps(caught.value)).faults == caught.value.faults


def test_added_constraints_fixed_variables_and_whole_numbers_are_honoured(small):
    model = initialize_model(load_data(small))
    free = run_solver(model, EXACT).total_cost
    model.storage.Pdis["Li-Ion"].fix(77)
    model.blocks_of_wind = pyo.Var(within=pyo.NonNegativeIntegers)
    model.lumpy = pyo.Constraint(expr=model.wind.plant_installed_capacity["w1"] == 300 * model.blocks_of_wind)
    result = run_solver(model, EXACT)
    assert result.total_cost > free
    assert result.record["storage_power_mw"]["Li-Ion"] == 77
    assert result.capacity["Wind"] == pytest.approx(600)
    assert model.blocks_of_wind.value == 2


def test_a_fixed_binary_is_honoured(small):
    model = initialize_model(load_data(small))
    assert run_solver(model, EXACT).storage_df.query("Hour == 12")["Charging power (MW)"].sum() > 1
    for rule in (0, 1):
        model.either_or.side[rule, 12].fix(1)
    assert run_solver(model, EXACT).storage_df.query("Hour == 12")["Charging power (MW)"].sum() == 0


def test_another_objective_is_honoured(small):
    model = initialize_model(load_data(small))
    model.Obj.deactivate()
    model.most_wind = pyo.Objective(expr=model.wind.total_installed_capacity, sense=pyo.maximize)
    result = run_solver(model, EXACT)
    assert result.total_cost == pytest.approx(700) == pytest.approx(sum(result.costs.values()))


def test_a_clone_solves_apart_from_its_original(small):
    model = initialize_model(load_data(small))
    clone = model.clone()
    clone.wind.plant_installed_capacity["w1"].fix(0)
    assert run_solver(clone, EXACT).capacity["Wind"] == 0
    assert model.wind.generation[1].value is None
    assert run_solver(model, EXACT).capacity["Wind"] > 0


def test_no_solution_is_false_and_explained(small):
    model = initialize_model(load_data(small))
    with pytest.raises(SdomRunError, match="call run_solver first"):
        export_results(model, "none")
    for size in (*model.pv.plant_installed_capacity.values(), *model.wind.plant_installed_capacity.values()):
        size.fix(0)
    result = run_solver(model, EXACT)
    assert not result
    assert not result.is_optimal
    assert result.explanation[0]["kind"] == "target"
    with pytest.raises(SdomRunError, match="no plan to export"):
        export_results(model, "none")


def test_what_cannot_be_solved_is_refused(small):
    model = initialize_model(load_data(small))
    with pytest.raises(ConfigError, match=r"solver\.options\.presolv: .* Did you mean presolve"):
        run_solver(model, EXACT | {"options": {"presolv": "off"}})
    model.square = pyo.Constraint(expr=model.storage.Pdis["H2"] ** 2 <= 4)
    with pytest.raises(ConfigError, match="square is not linear"):
        run_solver(model)


@needs_cbc
def test_the_model_can_be_solved_and_exported_without_run_solver(small):
    model = initialize_model(load_data(small))
    pyo.SolverFactory("cbc").solve(model)
    export_results(model, "own", "own")
    assert pd.read_csv("own/OutputSummary_own.csv")["Optimal Value"][0] == pytest.approx(
        run(small).total_cost, rel=1e-6
    )
    prices = pd.read_csv("own/marginal_prices.csv")
    assert prices["marginal_price_USD_per_MWh"].isna().all()
    assert set(prices["pricing_status"]) == {"unavailable"}


def test_a_faulty_file_that_no_formulation_uses_does_not_stop_a_script(tmp_path):
    data = load_data(write_files(tmp_path / "case", SMALL | {"Import_Cap.csv": "*Hour,Imports\n1,many\n"}))
    assert "cap_imports" not in data
    assert run_solver(initialize_model(data))


@needs_cases
@pytest.mark.parametrize(
    ("case", "target", "hours", "cost"),
    [("california_v1", 0.8, 48, 3710577436.6), ("two_zones", 1, 24, 3206265403.1)],
)
def test_real_folders_through_the_api(case, target, hours, cost):
    data = load_data(CASES / case)
    data["scalars"].loc["GenMix_Target", "Value"] = target
    assert run_solver(initialize_model(data, n_hours=hours), EXACT).total_cost == pytest.approx(
        cost, rel=2e-6
    )


def test_every_public_name_exists():
    assert all(getattr(sdom_run, name).__doc__ for name in sdom_run.__all__)


def test_a_longer_load_waits_for_the_horizon(tmp_path):
    files = bare_case([100] * 5, Nucl_hourly=hourly(Nuclear=[0] * 4), Data_BalancingUnits=GAS)
    data = load_data(write_files(tmp_path / "case", files))
    assert run_solver(initialize_model(data, n_hours=4)).total_cost == pytest.approx(100 * 100 + 400 * 20)
    with pytest.raises(InputError, match="n_hours=4"):
        initialize_model(data)


def test_a_script_is_told_how_to_average_quarter_hours(tmp_path):
    load = "time,Load\n" + "".join(f"2030-01-01 00:{15 * n:02},{10 * n}\n" for n in range(4))
    folder = write_files(tmp_path / "case", bare_case([0], Load_hourly=load))
    with pytest.raises(InputError, match="set resample=True"):
        load_data(folder)
    assert list(load_data(folder, resample=True)["load_data"]["Load"]) == [15]


AS_STATED = {
    "CapWind.csv": "sc_gid,Technology,capacity,CAPEX_M (EUR/MW/a),FOM_M,Profile_Size (kW)\nw1,,inf,310,,50\n",
    "CFWind.csv": hourly(**{"w1 (W)": [1000 * hour for hour in range(24)]}),
    "Data_BalancingUnits.csv": (
        "Plant_id,Technology,MaxCapacity,Lifetime,Capex,Efficiency,FuelCost (EUR/MWh),FOM\n"
        "a,gas,300,,0.2 EUR/kW-year,0.5,13.22,0.03\nb,,no limit,30,2.5,0.4,17.1,3.3%\n"
    ),
    "Thermal_FuelCost.csv": hourly(**{"gas (EUR/MWh)": range(5, 29)}),
    "StorageData.csv": (
        "Parameter,x,y\nP_Capex,0.00001 EUR/kW/hour,0.8\nE_Capex (EUR/MWh/a),20,3\nEff,0.8,0.5\n"
        "FOM (%/year),,0.3375\nLifetime,,12\nMin_Duration,1,1\nMax_Duration,inf,10\n"
    ),
}


def test_frames_keep_a_case_as_its_source_states_it(tmp_path):
    folder = write_files(tmp_path / "case", SMALL | AS_STATED)
    data = dict(load_data(folder))
    assert data["thermal_data"]["Capex"].tolist() == ["0.2 EUR/kW-year", 2.5]
    assert data["thermal_data"]["FuelCost (EUR/MWh)"].tolist() == [13.22, 17.1]
    assert data["cap_wind"]["CAPEX_M (EUR/kW-year)"].tolist() == [0.31]
    case = initialize_model(data)._sdom_run["system"].case
    assert case.currency == "EUR"
    np.testing.assert_equal(asdict(case)["areas"], asdict(read(folder)[0])["areas"])


def test_a_store_of_an_area_stays_coupled(tmp_path):
    files = bare_case(
        [],
        Load_hourly=hourly(**{"Load@A@": [1], "Load@B@": [1]}),
        formulations="Component,Formulation\nNetwork,transport\n",
        interconnections="line_id,from_area,to_area,Capacity\nL,A,B,inf\n",
        StorageData="Parameter,x@A@\nP_Capex,1\nE_Capex,1\nEff,0.8\nLifetime,10\n",
    )
    assert load_data(write_files(tmp_path, files))["storage_data"].loc["Coupled"].tolist() == [1]


def test_load_data_takes_a_currency(small, tmp_path):
    assert initialize_model(load_data(small, currency="GBP"))._sdom_run["system"].case.currency == "GBP"
    with pytest.raises(InputError, match="one currency"):
        load_data(write_files(tmp_path / "case", SMALL | AS_STATED), currency="GBP")
