"""Bounds, statuses and sizes say what is so, whichever solver and options are used."""

import shutil
from contextlib import chdir

import pytest

from sdom_run import ConfigError, InfeasibleError
from tests.audit import audit
from tests.helpers import (
    BATTERY,
    PLANT_HEADER,
    SMALL,
    bare_case,
    hourly,
    needs_cbc,
    run,
    storage_table,
    table,
    write_files,
)
from tests.model.test_by_hand import GAS, SOLAR

needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
HARD = "scalars.AlphaNuclear=9.3", "n_hours=7"  # storage must burn a surplus


@pytest.fixture(scope="module")
def optimum(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("optimum")):
        return run(write_files(folder / "case", SMALL), *HARD).total_cost


@pytest.mark.parametrize(
    ("solver", "option"),
    [
        ("auto", "mip_rel_gap"),
        ("appsi_highs", "mip_rel_gap"),
        pytest.param("cbc", "ratio", marks=needs_cbc),
        pytest.param("glpk", "mipgap", marks=needs_glpk),
    ],
)
def test_a_loose_gap_gives_a_true_bound(small, optimum, solver, option):
    for loose in (f"+solver.options.{option}=0.9", "solver.mip_gap=0.3"):
        result = run(small, *HARD, f"solver={solver}", loose)
        assert result.status == "optimal"
        assert result.bound <= optimum * (1 + 1e-6) <= result.total_cost * (1 + 2e-6)
        assert result.gap == pytest.approx(1 - result.bound / result.total_cost, abs=1e-12)


@pytest.mark.parametrize("solver", ["auto", "appsi_highs"])
def test_a_limit_of_the_solver_is_neither_optimal_nor_a_time_limit(small, solver):
    result = run(small, *HARD, f"solver={solver}", "+solver.options.mip_abs_gap=1e9")
    assert (result.status, bool(result)) == ("solver_limit", True)
    assert result.gap > 1e-4


@needs_cbc
def test_options_go_to_their_solver_alone(small):
    assert run(small, "solver=cbc", "+solver.options.maxNodes=100000").is_optimal


def test_an_option_that_could_hide_every_plan_is_refused(small):
    with pytest.raises(ConfigError, match="objective_bound"):
        run(small, "+solver.options.objective_bound=1")


@pytest.mark.parametrize("days", [1, 100])
def test_sizes_that_cost_nothing_are_trimmed_to_their_use(tmp_path, days):
    """The store takes 100 MW from the sun for 81 at night, and holds 90 MWh. The plant adds 19 MW."""
    store = BATTERY | {"Coupled": 0, "CostRatio": 0, "E_Capex": 0, "P_Capex": 0.01, "MaxCycles": 1e9}
    files = bare_case(
        [0, 100] * days,
        CapSolar=table(SOLAR.split()[0].split(","), ["s", 100, 0, 0, 0], ["dark", 50, 0, 0, 0]),
        CFSolar=hourly(s=[1, 0] * days, dark=[0, 0] * days),
        StorageData=storage_table({"b": store}),
        Data_BalancingUnits=table(PLANT_HEADER, ["gas", 5, 9999, 10, 0, 10, 9, 0, 0]),
    )
    folder = write_files(tmp_path / "case", files)
    result = run(folder)
    sizes = result.summary_df.set_index(["Metric", "Technology"])["Optimal Value"]
    assert (sizes["Charge power capacity", "b"], sizes["Energy capacity", "b"]) == pytest.approx((100, 90))
    assert result.capacity == pytest.approx({"Thermal": 19, "Solar PV": 100, "Wind": 0})
    audit(result.folder, folder)


def test_a_full_target_has_no_marginal_cost(tmp_path):
    files = bare_case([100], 1, Data_BalancingUnits=GAS, CapSolar=SOLAR, CFSolar=hourly(s=[0.2]))
    record = run(write_files(tmp_path / "case", files)).record
    assert (record["clean_target_marginal_cost"], record["clean_target_cost_per_point"]) == (None, None)


def test_a_surplus_is_named_where_it_arises(tmp_path):
    files = bare_case(
        [100, 100, 140, 100], Nucl_hourly=hourly(Nuclear=[150] * 4), StorageData=storage_table({"b": BATTERY})
    )
    with pytest.raises(InfeasibleError, match=r"arises in 4 hours \(1-4\); the worst is hour 1, by 50 MW"):
        run(write_files(tmp_path / "case", files))


def test_a_load_that_sums_below_zero_has_no_share(tmp_path):
    trade = {"Export_Cap": hourly(Exports=[100] * 2), "Export_Prices": hourly(Exports_price=[1] * 2)}
    folder = write_files(tmp_path / "case", bare_case([-50, 20], Data_BalancingUnits=GAS, **trade))
    with pytest.raises(InfeasibleError, match="The load sums to -30 MWh"):
        run(folder, "formulations.exports=linear")


def test_yearly_dollars_are_labelled(small):
    result = run(small, "annualize=true")
    assert result.record["annualized"]
    assert result.summary_df["Metric"].str.startswith("Annualized: $US are for a year").any()
