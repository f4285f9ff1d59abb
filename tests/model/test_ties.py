"""Cases of whole numbers are full of ties. In another unit they are off by a rounding, to no effect."""

from decimal import Decimal

import numpy as np
import pytest

from sdom_run import InfeasibleError
from tests.helpers import bare_case, hourly, run, table, write_files
from tests.random_cases import rows

HOURS = 4
STUDIES = {
    "plan": ([], []),
    "adequacy": (["study.samples=4"], ["loss_hours"]),
    "outages": (["study.lose=[wind]", "study.hours=2"], ["failed_share"]),
    "operate": (["study.look_ahead=2", "study.step=1"], ["loss_hours_with_foresight"]),
}


def tied_case(seed, unit):
    """The files, with every MW, MWh and tonne in this unit, and the overrides."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    def some(**fields):
        return {name: value for name, value in fields.items() if random.random() < 0.35}

    def size(*options):
        return pick(*options) * unit

    def sizes(*options):
        return [size(*options) for _ in range(HOURS)]

    wind, gas, power = size(0, 2, 4), size(1, 2, 3), size(1, 2)
    plant = {"Plant_id": "gas", "MaxCapacity": gas, "Capex": 0.01, "HeatRate": 1, "FuelCost": 10}
    plant |= {"Lifetime": 10, "CO2_Rate": 1} | some(MinCapacity=gas, MinDispatchFraction=0.5, Ramp=0.5)
    store = {"Max_P": power, "P_Capex": 0.01, "E_Capex": 0.01, "Lifetime": 10, "Eff": pick(1, 0.25)}
    store |= some(
        Min_P=power, Min_E=3 * power, Max_E=3 * power, Min_Duration=1.5, Max_Duration=3, Offtake=unit
    )
    reservoir = {"Reservoir_id": "lake", "Energy": size(0, 3), "Inflow": unit, "MaxCapacity": size(1, 2)}
    reservoir |= {"Capex": 0.01, "Lifetime": 10} | some(Min_Output=unit)
    flexible = {"Flex_id": "heat", "Share": 0.5} | pick({"Price": 30}, {"Delay": 1})
    files = bare_case(
        sizes(3, 3, 4, 6),
        Nucl_hourly=hourly(Nuclear=sizes(0, 1, 1)),
        otre_hourly=hourly(OtherRenewables=sizes(0, 1, 2)),
        lahy_hourly=hourly(LargeHydro=sizes(0, 1)),
        lahy_min_hourly=hourly(LargeHydro=sizes(0)),
        lahy_max_hourly=hourly(LargeHydro=sizes(1, 1, 2)),
        CFWind=hourly(w=[pick(0, 0.5, 1) for _ in range(HOURS)]),
        CapWind=rows({"sc_gid": "w", "capacity": wind, "CAPEX_M": 0.01, "FOM_M": 0} | some(MinCapacity=wind)),
        Data_BalancingUnits=rows(plant),
        Import_Cap=hourly(Imports=sizes(0, 1, 3)),
        Import_Prices=hourly(Imports_price=[pick(-5, 20) for _ in range(HOURS)]),
        Export_Cap=hourly(Exports=sizes(0, 1, 3)),
        Export_Prices=hourly(Exports_price=[pick(-5, 50) for _ in range(HOURS)]),
        **some(StorageData=table(["", "b"], *store.items()), Reservoirs=rows(reservoir)),
        **some(FlexibleLoad=rows(flexible)),
    )
    scalars = {"GenMix_Target": pick("none", 0, 0.5, 1)} | some(VoLL=100, CO2_Cap=size(0, 3, 6))
    chosen = {side: pick("none", "net_load", "net_load", "linear") for side in ("imports", "exports")}
    chosen |= some(spill="free", hydro="daily", target="load", thermal=pick("ramps", "min_dispatch"))
    if random.random() < 0.2:
        chosen["reserves"], scalars["Capacity_Margin"] = "capacity_margin", 0
    overrides = [f"scalars.{name}={value}" for name, value in scalars.items()]
    return files, overrides + [f"formulations.{name}={value}" for name, value in chosen.items()]


def answer(folder, seed, unit):
    files, overrides = tied_case(seed, unit)
    study, (settings, counts) = list(STUDIES.items())[seed % len(STUDIES)]
    try:
        result = run(write_files(folder / str(unit), files), *overrides, f"study={study}", *settings)
    except InfeasibleError:
        return "infeasible", []
    found = [result.record["study"]["figures"][name] for name in counts]
    return result.status, [result.total_cost / float(unit), *found]


@pytest.mark.parametrize("seed", [*range(8), 41, 184, 198, 231])
def test_the_answer_is_the_same_in_any_unit(tmp_path, seed):
    status, figures = answer(tmp_path, seed, Decimal(1))
    for unit in ("0.1", "101.1"):
        assert answer(tmp_path, seed, Decimal(unit)) == (status, pytest.approx(figures, rel=1e-6, abs=1e-6))


def test_a_start_that_misleads_highs_does_not_end_the_search(tmp_path):
    files, overrides = tied_case(1024, Decimal("0.7"))
    plan = run(case := write_files(tmp_path / "case", files), *overrides)
    tested = run(case, *overrides, f"design.dir={plan.folder}")
    assert (tested.status, tested.total_cost) == ("optimal", pytest.approx(plan.total_cost))
