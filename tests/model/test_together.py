"""A case with everything, where it meets zones, years, designs, studies, scripts and scale."""

import re

import pytest

from inputs.make_sample import write_starter
from sdom_run import get_default_solver_config_dict, initialize_model, load_data, load_run, run_solver
from tests.audit import audit
from tests.helpers import LOAD, ROOT, SUN, cli, hourly, record, run, storage_table, table, write_files
from tests.random_cases import rows

WIND = [0.9, 0.7, 0.8, 0.3, 0.1, 0, 0.2, 0.5] * 3
YEAR = "annualize=true"


def everything(size=1, zonal=True):
    """A synthetic day. ``size`` multiplies every MW and MWh."""
    east, west = ({"area_id": name} if zonal else {} for name in ("east", "west"))
    in_east, in_west = ("@east@", "@west@") if zonal else ("", "")
    shares = {in_east: 0.25, in_west: 0.75} if zonal else {"": 1}
    battery = {"P_Capex": 200, "E_Capex": 130, "Eff": 0.86, "FOM": 8, "VOM": 1, "Lifetime": 15}
    battery |= {"Min_Duration": 2, "Max_P": "inf", "Charge_VOM": 0.5, "r": 0.08}
    hydrogen = {"Charge_Capex": 400, "Discharge_Capex": 300, "E_Capex": 2, "Charge_Eff": 0.7, "Lifetime": 20}
    hydrogen |= {"Discharge_Eff": 0.5, "Discharge_At_Store": 1, "E_Lifetime": 50, "E_FOM": 0.05, "VOM": 2}
    files = {
        "Load_hourly": hourly(
            **{f"Load{tag}": [size * share * x for x in LOAD] for tag, share in shares.items()}
        ),
        "CapSolar": rows(
            {"sc_gid": "mesa", "Technology": "park", "capacity": "inf", "CAPEX_M": 700, "VOM": 1} | east,
            {"sc_gid": "roof", "Technology": "home", "capacity": 200 * size, "CAPEX_M": 500, "VOM": 3} | west,
        ),
        "CFSolar": hourly(mesa=SUN, roof=SUN),
        "CapWind": rows({"sc_gid": "ridge", "CAPEX_M": 1500, "Lifetime": 25, "Profile_Size": 50} | east),
        "CFWind": hourly(ridge=[50 * each for each in WIND]),
        "Data_BalancingUnits": rows(
            {"Plant_id": "old", "Technology": "coal", "MinCapacity": 90 * size, "MaxCapacity": 90 * size}
            | {"HeatRate": 10, "FuelCost": 2, "MinDispatchFraction": 0.3, "Availability": 0.9}
            | west,
            *(
                {"Plant_id": name, "Technology": "gas", "Capex": 700, "Lifetime": 25, "Efficiency": share}
                | {"FuelCost": 5}
                | area
                for name, share, area in (("ct", 0.35, east), ("cc", 0.55, west))
            ),
        ),
        "Thermal_FuelCost": hourly(gas=[4 + hour / 8 for hour in range(24)]),
        "Thermal_Availability": hourly(cc=[1 - hour / 100 for hour in range(24)]),
        "StorageData": storage_table({f"battery{in_west}": battery, f"hydrogen{in_east}": hydrogen}),
        "Storage_Offtake": hourly(**{f"hydrogen{in_east}": [size * (10 + hour) for hour in range(24)]}),
        "Reservoirs": rows(
            {
                "Reservoir_id": "lake",
                "Energy": 500 * size,
                "Inflow": 1,
                "Min_Level": 0.2,
                "Min_Output": 5 * size,
            }
            | {"Capex": 600, "Lifetime": 60, "VOM": 1}
            | east
        ),
        "Reservoir_Inflow": hourly(lake=[size * (30 + hour) for hour in range(24)]),
        "FlexibleLoad": rows(
            {"Flex_id": "smelter", "Share": 0.05, "Price": 70} | west,
            {"Flex_id": "cars", "Share": 0.1, "Delay": 4, "Capacity": 200 * size} | west,
        ),
        **{
            f"lahy_{root}": hourly(**{f"LargeHydro{in_east}": [flow * size] * 24})
            for root, flow in (("hourly", 30), ("min_hourly", 5), ("max_hourly", 80))
        },
        "scalars": table(
            ["Parameter", "Value"],
            *{"GenMix_Target": 0.85, "r": 0.06, "Capacity_Margin": 0.1, "WindCurtailmentCost": 2}.items(),
        ),
        "formulations": table(
            ["Component", "Formulation"],
            *{"Thermal": "min_dispatch", "Hydro": "daily_at_most", "Reserves": "capacity_margin"}.items(),
            *[("Network", "transport")] * zonal,
        ),
    }
    if zonal:
        line = {"line_id": "link", "from_area": "east", "to_area": "west", "Capacity": 700 * size}
        files["interconnections"] = rows(line | {"Capacity_TF": "inf"})
    return {f"{root}.csv": text for root, text in files.items()}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("everything"), everything())


@pytest.fixture(scope="module")
def plan(case, tmp_path_factory):
    return run(case, YEAR, "report.enabled=true", f"hydra.run.dir={tmp_path_factory.mktemp('plan') / 'run'}")


def test_the_files_obey_the_physics(case, plan):
    audit(plan.folder, case)
    assert load_run(plan.folder).capacity == pytest.approx(plan.capacity)
    page = (plan.folder / "report.html").read_text(encoding="utf-8")
    assert [label for label in ("coal", "gas", "park", "home") if f'"{label}"' not in page] == []


def test_one_area_obeys_it_too(tmp_path):
    folder = write_files(tmp_path / "case", everything(zonal=False))
    audit(run(folder, YEAR).folder, folder)


def test_it_costs_the_same_as_its_own_design(case, plan):
    again = run(case, YEAR, f"design.dir={plan.folder}", "design.keep_target=true")
    assert again.total_cost == pytest.approx(plan.total_cost, rel=1e-6)
    assert not [each for each in again.warnings if "outside" in each]


@pytest.mark.parametrize("size", [1e-3, 1e3])
def test_the_cost_is_in_proportion_to_the_size(tmp_path, plan, size):
    scaled = run(write_files(tmp_path / "case", everything(size)), YEAR)
    assert scaled.total_cost == pytest.approx(size * plan.total_cost, rel=1e-6)


def test_two_like_years_cost_what_one_does(tmp_path, plan):
    files = everything()
    for root in ("CFWind", "Thermal_FuelCost", "Reservoir_Inflow", "Storage_Offtake"):
        files |= dict.fromkeys((f"{root}_2001.csv", f"{root}_2002.csv"), files.pop(f"{root}.csv"))
    both = run(write_files(tmp_path / "case", files), "data.years=all")
    assert (both.record["hours"], both.total_cost) == pytest.approx((48, plan.total_cost), rel=1e-6)


def test_a_script_gets_the_same_and_can_edit_it(case, plan):
    data, settings = load_data(case), {"solver_name": "highs", "mip_gap": 1e-7}
    solved = run_solver(initialize_model(data, annualize=True), get_default_solver_config_dict(**settings))
    assert solved.total_cost == pytest.approx(plan.total_cost, rel=1e-6)
    data["thermal_data"]["VOM"] = 7
    edited = run_solver(initialize_model(data, annualize=True), get_default_solver_config_dict(**settings))
    overridden = run(case, YEAR, "+thermal.set.gas.VOM=7", "+thermal.set.coal.VOM=7")
    assert plan.total_cost < edited.total_cost == pytest.approx(overridden.total_cost, rel=1e-6)


def test_an_extreme_of_a_range_spends_the_slack(case, plan):
    found = run(case, YEAR, "study=ranges", "study.of=[thermal.gas,reservoirs]")
    assert (found.tables["ranges"]["optimum"] < found.tables["ranges"]["most"]).tolist() == [True, True]
    most = run(
        case, YEAR, f"design.dir={found.folder}/ranges/reservoirs-power-most", "design.keep_target=true"
    )
    assert most.total_cost == pytest.approx(1.01 * plan.total_cost, rel=1e-5)


def test_a_label_is_built_only_below_its_break_even_cost(case):
    found = run(case, YEAR, "study=break_even", "study.of=[solar.home]").tables["break_even"]
    below, above = (
        run(case, YEAR, f"solar.scale.home.CAPEX_M={found['capex_factor'][0] * step}").capacity["home"]
        for step in (0.98, 1.02)
    )
    assert below > 1 > above


def test_an_outage_of_more_loses_more(case, plan):
    some, more = (
        run(
            case, YEAR, f"design.dir={plan.folder}", "study=outages", "study.hours=6", f"study.lose=[{lost}]"
        ).tables["outages"]["unserved_mwh"]
        for lost in ("wind,thermal.gas", "wind,thermal,reservoirs.lake")
    )
    assert (some <= more + 1e-4).all()
    assert some.sum() + 1 < more.sum()


def test_the_model_page_names_real_components(tmp_path):
    data = load_data(write_files(tmp_path / "case", everything(zonal=False)))
    data["scalars"].loc["VoLL", "Value"] = 9000
    model, page = initialize_model(data), (ROOT / "docs" / "model.md").read_text(encoding="utf-8")
    names = [".".join(each) for each in re.findall(r"^\| `(\w+)` \| `(\w+)` \|", page, re.MULTILINE)]
    assert len(names) >= 8
    assert [name for name in names if model.find_component(name) is None] == []


def test_the_starter_is_what_its_generator_makes_and_solves(tmp_path):
    write_starter(tmp_path / "made")
    cli("init", "mine", "data=starter")
    made, mine, shipped = (
        {path.name: path.read_bytes() for path in folder.iterdir()}
        for folder in (tmp_path / "made", tmp_path / "mine", ROOT / "inputs" / "starter")
    )
    assert made == mine == shipped
    cli("data.dir=mine", YEAR, "hydra.run.dir=run")
    assert record("run")["clean_share"] == pytest.approx(0.9)
    assert list(record("run")["storage_power_mw"]) == ["battery", "hydrogen"]
    assert len(record("run")["warnings"]) <= 3
