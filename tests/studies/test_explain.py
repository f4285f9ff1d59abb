"""Infeasible cases: exit 3, no tables, and figures that can be worked by hand."""

import pytest

from sdom_run import InfeasibleError
from sdom_run.cli.main import run_arguments
from tests.helpers import BATTERY, ROOT, SMALL, bare_case, hourly, record, run, storage_table, write_files
from tests.model.test_by_hand import GAS, SOLAR

DAY = [0] * 6 + [1] * 12 + [0] * 6


@pytest.fixture
def explained(tmp_path, capsys):
    def explain(files, *overrides):
        folder = write_files(tmp_path / "case", files)
        assert run_arguments([f"data.dir={folder}", "hydra.run.dir=run", *overrides]) == 3
        saved, terminal = record("run"), capsys.readouterr().err
        assert (saved["status"], saved["total_cost"]) == ("infeasible", None)
        assert not list((tmp_path / "run").glob("*.csv"))
        [reason] = saved["explanation"]
        assert reason["message"] in terminal
        with pytest.raises(InfeasibleError) as caught:
            run(folder, *overrides)
        assert caught.value.reasons == [reason]
        return reason

    return explain


@pytest.mark.parametrize("days", [1, 10])  # the longer one takes the banded route
def test_solar_alone_is_short_at_night(explained, days):
    reason = explained(bare_case([10] * 24 * days, CapSolar=SOLAR, CFSolar=hourly(s=DAY * days)))
    assert reason["hours"] == [hour for hour, sun in enumerate(DAY * days, 1) if not sun]
    assert (
        f"Supply is {120 * days:,} MWh short of the load, in {12 * days} hours (1-6, 19-" in reason["message"]
    )


def test_nuclear_above_the_load(explained):
    reason = explained(
        bare_case([10, 30, 20, 30], Nucl_hourly=hourly(Nuclear=[25] * 4), Data_BalancingUnits=GAS)
    )
    assert "20 MWh too many, in 2 hours (1, 3); the worst is hour 1, by 15 MW" in reason["message"]


def test_a_surplus_that_only_breaking_the_storage_rule_could_absorb(explained):
    files = bare_case([10], Nucl_hourly=hourly(Nuclear=[25]), StorageData=storage_table({"b": BATTERY}))
    assert "15 MWh too many" in explained(files)["message"]


@pytest.mark.parametrize("days", [1, 10])
def test_the_highest_share_that_can_be_reached(explained, days):
    files = bare_case(
        [10] * 24 * days, 0.9, CapSolar=SOLAR, CFSolar=hourly(s=DAY * days), Data_BalancingUnits=GAS
    )
    assert "The highest share that can is 50.00%" in explained(files)["message"]


def test_the_highest_share_with_storage_losses_is_the_edge_of_feasibility(explained, small):
    limits = "+solar.set.102.capacity=500", "scalars.GenMix_Target=1"
    highest = explained(SMALL, *limits)["highest_share"]
    assert run(small, *limits, f"scalars.GenMix_Target={highest - 1e-5}")
    with pytest.raises(InfeasibleError):
        run(small, *limits, f"scalars.GenMix_Target={highest + 1e-4}")


def test_an_unreachable_target_is_proven_on_the_fast_route():
    scarce = "solar.scale.capacity=0.1", "wind.scale.capacity=0.25", "n_hours=1000"
    with pytest.raises(InfeasibleError, match="cannot be reached"):
        run(ROOT / "inputs" / "sample", *scarce, "hydra.run.dir=run")
    assert (record("run")["route"], record("run")["fallback"]) == ("banded", None)


def test_a_hydro_budget_outside_its_bounds_is_found_before_solving(explained):
    reason = explained(
        SMALL | {"lahy_max_hourly.csv": hourly(LargeHydro=[50] * 24)}, "formulations.hydro=daily"
    )
    for words in ("day 1 (hours 1 to 24) is 1,452 MWh", "minimums sum to 240 MWh", "maximums to 1,200 MWh"):
        assert words in reason["message"]
    assert "build" not in record("run")["seconds"]
