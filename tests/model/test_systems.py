"""Storage by direction, lines, reservoirs, flexible load, the margin and curtailment, worked by hand."""

import pytest

from sdom_run import InfeasibleError
from tests.helpers import bare_case, hourly, table, write_files
from tests.model.stated import costs, flexible, lake, store, with_gas
from tests.model.test_by_hand import SOLAR, solve
from tests.model.test_zones import PAIR
from tests.random_cases import rows

SUN, CHARGE, DISCHARGE, ENERGY = 160 * 40, 160 * 10, 64 * 20, 80 * 5
PLAIN = SUN + CHARGE + DISCHARGE + ENERGY
IN, OUT = {"Charge_At_Store": 1}, {"Discharge_At_Store": 1}
ONE_PRICE = {"Charge_Capex": None, "Discharge_Capex": None, "P_Capex": 0.1}
YEARLY = dict.fromkeys(("Charge_Capex", "Discharge_Capex", "E_Capex", "Lifetime"))
YEARLY |= {"P_Capex (USD/MW-year)": 3, "E_Capex (USD/kWh/hour)": 1e-6}
TAKEN = store({"Offtake": 99}, Storage_Offtake=hourly(b=[0, 10]))
NAMEPLATE = "formulations.duration=nameplate"

test_storage = costs(
    {
        "apart": (store({}), PLAIN),
        "no limits": (store(dict.fromkeys(("Max_P", "Max_E", "Max_Duration", "MaxCycles"), "inf")), PLAIN),
        "coupled": (store({"Coupled": 1}), SUN + 160 * 30 + ENERGY),
        "one price is coupled": (store(ONE_PRICE), SUN + 160 * 10 + ENERGY),
        "one price is halved": (store(ONE_PRICE | {"Coupled": 0}), SUN + 160 * 5 + 64 * 5 + ENERGY),
        "charge at the store": (store(IN), SUN + 80 * 10 + DISCHARGE + ENERGY),
        "discharge at the store": (store(OUT), SUN + CHARGE + 80 * 20 + ENERGY),
        "coupled at the store": (store(IN | OUT | {"Coupled": 1, "Max_P": 80}), SUN + 80 * 30 + ENERGY),
        "coupled across": (store(OUT | {"Coupled": 1}), SUN + 160 * 30 + ENERGY),
        "minimum at the store": (store(OUT | {"Min_P": 100}), SUN + CHARGE + 100 * 20 + ENERGY),
        "VOM": (store({"VOM": 1, "Charge_VOM": 2}), PLAIN + 64 + 2 * 160),
        "VOM at the store": (store(IN | OUT | {"VOM": 1, "Charge_VOM": 2}), SUN + 80 * 33 + ENERGY),
        "FOM": (
            store({"Charge_FOM": 0.001, "Discharge_FOM": 0.002, "E_FOM": 0.003, "FOM": 0.004}),
            PLAIN + 160 + 2 * 64 + 3 * 80 + 4 * (160 + 64) / 2,
        ),
        "FOM as shares": (
            store({"Charge_FOM (%/year)": 1, "Discharge_FOM (%/year)": 1, "E_FOM (%/year)": 6}),
            "storage.scale.E_Capex=2",
            PLAIN + ENERGY + 160 + 2 * 64 + 6 * 80,
        ),
        "FOM as a share of power": (store(ONE_PRICE | {"FOM (%/year)": 2}), SUN + 160 * 12 + ENERGY),
        "lifetimes": (
            store({"Charge_Lifetime": 5, "Discharge_Lifetime": 20, "E_Lifetime": 2, "Lifetime": None}),
            SUN + 2 * CHARGE + DISCHARGE / 2 + 5 * ENERGY,
        ),
        "one price over two lifetimes": (
            store(ONE_PRICE | {"CostRatio": 0.25, "Coupled": 0, "Charge_Lifetime": 5}),
            SUN + 160 * 25 / 5 + 64 * 75 / 10 + ENERGY,
        ),
        "own rate": (store({"Lifetime": 2, "r": 0.1}), SUN + 10 * (PLAIN - SUN) * 121 / 210),
        "annualised": (store(YEARLY), SUN + 160 * 3 + 80 * 8.76),
        "offtake": (store({"Offtake": 10}), 200 * 50 + DISCHARGE + 90 * 5),
        "offtake by the hour": (TAKEN, 180 * 50 + DISCHARGE + 90 * 5),
        "offtake set": (TAKEN, "+storage.set.b.Offtake=10", 200 * 50 + DISCHARGE + 90 * 5),
        "offtake scaled": (TAKEN, "storage.scale.Offtake=2", 200 * 50 + DISCHARGE + 100 * 5),
        "shortest": (store({"Min_Duration": 2}), PLAIN - ENERGY + 160 * 5),
        "shortest by nameplate": (store({"Min_Duration": 2}), NAMEPLATE, PLAIN - ENERGY + 128 * 5),
        "longest": (store({"Max_Duration": 0.5}), PLAIN - DISCHARGE + 128 * 20),
        "longest by nameplate": (store({"Max_Duration": 0.5}), NAMEPLATE, PLAIN - DISCHARGE + 160 * 20),
        "durations stay at the grid": (store(OUT | {"Min_Duration": 2}), SUN + CHARGE + 80 * 20 + 160 * 5),
    }
)


def test_sizes_are_reported_at_the_grid(tmp_path):
    summary = solve(tmp_path, store(IN | OUT)).summary_df.set_index(["Technology", "Metric"])["Optimal Value"]
    names = "Charge power capacity", "Discharge power capacity", "Energy capacity", "Duration"
    assert [summary["b", name] for name in names] == pytest.approx([160, 64, 80, 1])


def line(**fields):
    """Cheap power flows against the line's direction."""
    own = rows({"line_id": "BA", "from_area": "B", "to_area": "A"} | fields)
    return PAIR | {"LineCap_FT.csv": None, "LineCap_TF.csv": None, "interconnections.csv": own}


test_lines = costs(
    {
        "both ways": (line(Capacity=12), 20 * 37 + 50 * 18),
        "back": (line(Capacity=0, Capacity_TF=12), 20 * 37 + 50 * 18),
        "one way": (line(Capacity=12, Capacity_TF=0), 20 * 20 + 50 * 35),
        "no limit": (line(Capacity="inf"), 20 * 55),
        "back follows an override": (line(Capacity=1), "+network.set.BA.Capacity=12", 20 * 37 + 50 * 18),
        "scaled": (line(Capacity=6), "network.capacity_scale=2", 20 * 37 + 50 * 18),
        "own rate": (line(Capacity=12, MaxExpansion="inf", Capex=0.021, Lifetime=2, r=0.1), 1100 + 18 * 12.1),
        "annualised": (line(Capacity=12, MaxExpansion=99, **{"Capex (USD/MW-year)": 7}), 1100 + 18 * 7),
    }
)


def beside_gas(first, second):
    """The cost when the lake gives this much to loads of 10 and 30 MW."""
    water = first + second
    return 100 * max(10 - first, 30 - second) + 20 * (40 - water) + 10 * max(first, second) + water


FED = lake({}, Reservoir_Inflow=hourly(lake=[16, 0]))
EXPORTS = {"Export_Cap": hourly(Exports=[99]), "Export_Prices": hourly(Exports_price=[50])}

test_reservoirs = costs(
    {
        "holds water back": (lake({}), beside_gas(0, 20)),
        "is clean": (lake({}), "scalars.GenMix_Target=0.5", beside_gas(0, 20)),
        "full": (lake({"Energy": 4}), beside_gas(6, 14)),
        "least level": (lake({"Energy": 16, "Min_Level": 0.75}), beside_gas(6, 14)),
        "least output": (lake({"Min_Output": 3}), beside_gas(3, 17)),
        "overflows": (lake({"MaxCapacity": 5}), beside_gas(5, 5)),
        "least size": (lake({"MinCapacity": 50, "FOM": 0.002}), beside_gas(0, 20) + 30 * 10 + 50 * 2),
        "own rate": (lake({"Capex": 0.021, "Lifetime": 2, "r": 0.1}), beside_gas(0, 20) + 20 * 2.1),
        "wraps round": (lake({}, Load_hourly=hourly(Load=[30, 10])), beside_gas(0, 20)),
        "inflow by the hour": (FED, beside_gas(0, 16)),
        "inflow set": (FED, "+reservoirs.set.lake.Inflow=10", beside_gas(0, 20)),
        "inflow scaled": (FED, "reservoirs.scale.Inflow=0.5", beside_gas(0, 8)),
        "left out": (FED, "reservoirs.exclude=[lake]", beside_gas(0, 0)),
        "is hydro in the trade rule": (
            lake({"Inflow": 30}, Load_hourly=hourly(Load=[10]), **EXPORTS),
            "formulations.exports=net_load",
            30 * 11 - 20 * 50,
        ),
    }
)

MARGIN = "formulations.reserves=capacity_margin"
DROPS, WAITS = {"Share": 0.2, "Price": 50}, {"Share": 0.5, "Delay": 1}

test_flexible_load = costs(
    {
        "dropped at the peak": (flexible(DROPS), 2400 + 34 * 20 + 6 * 50),
        "an operating cost": (flexible(DROPS), "annualize=true", 3000 + 40 * 20 * 4380),
        "follows the load": (flexible(DROPS), "load.scale=2", 2 * 3380),
        "at a share of VoLL": (flexible({"Share": 0.2, "VoLL_Share": 0.05}), "scalars.VoLL=1000", 3380),
        "lowers the load in the target": (
            flexible({"Share": 0.2, "Price": 130}, [100], CapSolar=SOLAR, CFSolar=hourly(s=[0.2])),
            "scalars.GenMix_Target=0.5",
            20 * 130 + 40 * 120 + 40 * 200,
        ),
        "dropped and shed are at most the load": (
            flexible({"Share": 0.6, "Price": 1}, [10], **EXPORTS),
            *("scalars.VoLL=2", "formulations.exports=linear", "scalars.GenMix_Target=none"),
            6 * 1 + 4 * 2,
        ),
        "waits past the last hour": (flexible(WAITS), 2000 + 800),
        "only its share waits": (flexible(WAITS | {"Share": 0.2}), 2400 + 800),
        "served up to its capacity": (flexible(WAITS | {"Capacity": 12}), 2300 + 800),
        "waits an hour": (flexible({"Share": 1, "Delay": 1}, [40, 0, 0, 0]), 2000 + 800),
        "waits three": (flexible({"Share": 1, "Delay": 3}, [60, 0, 0, 0, 0, 0]), 1500 + 1200),
        "waits longer than the run": (flexible({"Share": 1, "Delay": 9}, [40, 0, 0, 0]), 1000 + 800),
        "is never early": (
            flexible(WAITS, [0, 10, 0], Thermal_FuelCost=hourly(gas=[0, 9, 99])),
            1000 + 10 * 20,
        ),
        "moves only in the balance": (flexible(WAITS), MARGIN, 3000 + 800),
    }
)


def test_dropped_load_is_not_unserved(tmp_path):
    result = solve(tmp_path, flexible(DROPS), "scalars.VoLL=1000")
    assert result.record["unserved_mwh"] == 0
    assert result.generation_df.filter(like="Dropped").squeeze().tolist() == pytest.approx([0, 6])


FIFTH = MARGIN, "scalars.Capacity_Margin=0.2"
FIXED_SITE = rows({"sc_gid": "s", "MinCapacity": 15, "capacity": 15})
SUNNY = with_gas([10], CapSolar=FIXED_SITE, CFSolar=hourly(s=[1]))
IMPORTS = {"Import_Cap": hourly(Imports=[99]), "Import_Prices": hourly(Imports_price=[1])}

test_capacity_margin = costs(
    {
        "plants": (with_gas(), *FIFTH, 3600 + 800),
        "as sdom spells it": (
            with_gas(
                formulations=table(["Component", "Formulation"], ["Reserves", "CapacityMarginFormulation"]),
                scalars=table(["Parameter", "Value"], ["r", 0], ["capacity_marging_fraction", 0.2]),
            ),
            3600 + 800,
        ),
        "available plants": (with_gas(Thermal_Availability=hourly(gas=[1, 0.9])), *FIFTH, 4000 + 800),
        "given output": (
            with_gas(Nucl_hourly=hourly(Nuclear=[1, 1]), otre_hourly=hourly(OtherRenewables=[2, 2]))
            | {"lahy_hourly.csv": hourly(LargeHydro=[3, 3])},
            *FIFTH,
            3000 + 28 * 20,
        ),
        "curtailed solar": (SUNNY, MARGIN, "scalars.Capacity_Margin=1", 5 * 100),
        "no imports": (with_gas([10], **IMPORTS), MARGIN, "formulations.imports=linear", 1000 + 10),
        "a reservoir's output": (lake({}), *FIFTH, beside_gas(0, 20) + 6 * 100),
        "a store": (store({}), MARGIN, "scalars.Capacity_Margin=0.25", SUN + CHARGE + 80 * 20 + 100 * 5),
        "lines": (PAIR, MARGIN, "scalars.Capacity_Margin=0.5", "+thermal.set.dear.FOM=0.001", 1640 + 45 - 12),
    }
)


def test_the_dual_of_the_margin_is_reported(tmp_path):
    prices = solve(tmp_path, with_gas(), *FIFTH).marginal_prices_df
    assert prices.filter(regex="(?i)capacity|firm|margin_").squeeze().tolist() == pytest.approx([0, 100])


def test_a_fixed_design_sets_the_margin_aside_unless_asked(tmp_path):
    sizes = table(["Group", "Id", "Measure", "Value"], ["thermal", "gas", "power", 30])
    design = f"design.dir={write_files(tmp_path / 'design', {'design.csv': sizes})}"
    assert solve(tmp_path, with_gas(), *FIFTH, design).total_cost == pytest.approx(3800)
    with pytest.raises(InfeasibleError, match=r"(?i)margin"):
        solve(tmp_path, with_gas(), *FIFTH, design, "design.keep_target=true")


def river(flow, name="DailyBudgetUpperBoundFormulation"):
    """A load of 10 MW, and this much water an hour on each day."""
    series = {"hourly": [each for each in flow for _ in range(24)], "min_hourly": [0] * 24 * len(flow)}
    series["max_hourly"] = [50] * 24 * len(flow)
    return with_gas(
        [10] * 24 * len(flow),
        formulations=table(["Component", "Formulation"], ["Hydro", name]),
        **{f"lahy_{root}": hourly(LargeHydro=values) for root, values in series.items()},
    )


WINDY = bare_case([10], CapWind=FIXED_SITE, CFWind=hourly(s=[1]))
BOTH = SUNNY | WINDY

test_budgets_and_curtailment = costs(
    {
        "each day apart": (river([20, 4]), 600 + 6 * 24 * 20),
        "a month together": (river([20, 4], "MonthlyBudgetUpperBoundFormulation"), 0),
        "short name": (river([20, 4]), "formulations.hydro=monthly_at_most", 0),
        "water unused": (river([20]), "scalars.HydroCurtailmentCost=3", 240 * 3),
        "water worth keeping": (river([20]), "scalars.HydroCurtailmentCost=-30", 1000 + 240 * 20 - 480 * 30),
        "solar": (SUNNY, "scalars.SolarCurtailmentCost=4", 5 * 4),
        "wind, paid for": (WINDY, "scalars.WindCurtailmentCost=-4", -5 * 4),
        "the cheaper goes": (
            BOTH,
            "scalars.SolarCurtailmentCost=4",
            "scalars.WindCurtailmentCost=1",
            20 + 15,
        ),
        "an operating cost": (SUNNY, "scalars.SolarCurtailmentCost=4", "annualize=true", 20 * 8760),
    }
)

SIZES = [("thermal", "gas", "power", 100), ("storage", "b", "energy", 50)]
SIZES += [("storage", "b", f"{way}_power", 50) for way in ("charge", "discharge")]


@pytest.mark.parametrize(
    ("files", "overrides", "unserved"),
    [
        ({}, [], 60 - 40),
        ({}, ["+storage.set.b.Offtake=5"], 60 - 40),
        ({"FlexibleLoad.csv": rows({"Flex_id": "f"} | DROPS)}, [], 48 - 40),
        ({"FlexibleLoad.csv": rows({"Flex_id": "f"} | WAITS)}, [], 60 - 40),
        ({}, ["formulations.thermal=min_dispatch", "+thermal.set.gas.MinDispatchFraction=0.2"], 60 - 40),
        ({}, ["+thermal.set.gas.Availability=0.5", "+study.left.thermal=0.1"], 60 - 40 - 10),
    ],
)
def test_what_holds_in_an_outage(tmp_path, files, overrides, unserved):
    """Two hours of 30 MW without the plant, on a store that can give 40 MWh."""
    sizes = table(["Group", "Id", "Measure", "Value"], *SIZES)
    design = write_files(tmp_path / "design", {"design.csv": sizes})
    files = with_gas([30] * 4, StorageData=store({})["StorageData.csv"]) | files
    outage = "study=outages", "study.lose=[thermal]", "study.hours=2", "study.initial_charge=1"
    found = solve(tmp_path, files, f"design.dir={design}", *outage, *overrides).tables["outages"]
    assert found["unserved_mwh"].tolist() == pytest.approx([unserved] * 4, abs=1e-5)
