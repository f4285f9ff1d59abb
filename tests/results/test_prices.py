"""Prices, against economics."""

import numpy as np
import pandas as pd
import pytest

from sdom_run.solve.either_or.search import Search
from tests.audit import Audit
from tests.helpers import ROOT, bare_case, hourly, run, write_files
from tests.model.test_by_hand import GAS, SOLAR, SURPLUS, day_and_night

PRICE = "marginal_price_USD_per_MWh"
SAMPLE = ROOT / "inputs" / "sample"


def prices(result):
    table = pd.read_csv(result.folder / "marginal_prices.csv")
    assert list(table.columns[:3]) == ["hour", "area_id", PRICE]
    return table[PRICE].to_numpy()


@pytest.mark.parametrize("days", [1, 60])
def test_the_peak_hour_pays_for_the_plant(tmp_path, days):
    load = [10, 30, 20] + [10, 15, 20] * (days - 1)
    result = run(write_files(tmp_path / "case", bare_case(load, Data_BalancingUnits=GAS)))
    assert result.record["route"] == ("highs" if days == 1 else "banded")
    assert prices(result) == pytest.approx([20, 120] + [20] * (3 * days - 2), abs=1e-4)
    assert result.record["cost_per_mwh"] == pytest.approx((3000 + 20 * sum(load)) / sum(load))


def test_annualized_prices_are_still_for_one_mwh(tmp_path):
    result = run(
        write_files(tmp_path / "case", bare_case([10, 30, 20], Data_BalancingUnits=GAS)), "annualize=true"
    )
    assert prices(result) == pytest.approx([20, 20 + 100 / 2920, 20])


def test_night_pays_for_solar_losses_and_storage(tmp_path):
    night = (40 + 10) / 0.64 + 5 / 0.8 + 1
    assert prices(run(write_files(tmp_path / "case", day_and_night())))[1] == pytest.approx(night)


def test_the_marginal_cost_of_the_target(tmp_path):
    """A clean MWh takes 5 MW of solar at 40, and saves 20 of fuel and 100 of plant."""
    files = bare_case([100], 0.25, Data_BalancingUnits=GAS, CapSolar=SOLAR, CFSolar=hourly(s=[0.2]))
    folder = write_files(tmp_path / "case", files)
    result = run(folder)
    assert result.record["clean_target_marginal_cost"] == pytest.approx(200 - 120)
    dearer = run(folder, "scalars.GenMix_Target=0.26").total_cost - result.total_cost
    assert result.record["clean_target_cost_per_point"] == pytest.approx(dearer)
    assert prices(result) == pytest.approx([200])


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_whatever_is_built_short_of_its_bounds_earns_just_its_cost(solver):
    """Unclean output also pays the target's price. The losses of storage loosen the target, and earn it."""
    result = run(SAMPLE, "n_hours=336", "annualize=true", "scalars.GenMix_Target=0.9", f"solver={solver}")
    facts, carbon = Audit(result.folder, SAMPLE), result.record["clean_target_marginal_cost"]
    assert carbon > 0
    paid, checked = prices(result), []

    def breaks_even(name, hourly_margin, fixed_cost):
        assert facts.weight * np.sum(hourly_margin) == pytest.approx(fixed_cost, rel=1e-5), name
        checked.append(name)

    built = result.installed_plants_df.set_index("Plant ID")["Installed Capacity (MW)"]
    for kind in ("Solar", "Wind"):
        factors = facts.given(f"CF{kind}")[:336]
        for site in facts.given(f"Cap{kind}").itertuples():
            if 0 < built[site.sc_gid] < site.capacity:
                cost = facts.crf(30) * (1000 * site.CAPEX_M + site.trans_cap_cost) + 1000 * site.FOM_M
                breaks_even(kind, factors[site.sc_gid] * np.maximum(paid, 0), cost)
    for plant in facts.given("Data_BalancingUnits").itertuples():
        if plant.MinCapacity < built[plant.Plant_id] < plant.MaxCapacity:
            margin = paid - carbon - plant.HeatRate * plant.FuelCost - plant.VOM
            breaks_even(
                "Thermal", np.maximum(margin, 0), 1000 * (facts.crf(plant.Lifetime) * plant.Capex + plant.FOM)
            )
    for name, store in facts.given("StorageData", index_col=0).items():
        if 0 < result.record["storage_power_mw"][name] < store["Max_P"]:
            rows = result.storage_df[result.storage_df["Technology"] == name]
            sold = (rows["Discharging power (MW)"] - rows["Charging power (MW)"]) * (paid - 0.1 * carbon)
            breaks_even(
                "Storage", sold, sum(cost for key, cost in result.costs.items() if key.startswith(name))
            )
    assert {"Wind", "Thermal", "Storage"} <= set(checked)


def test_prices_with_the_binaries_fixed(tmp_path):
    """A MWh more of load in hour 1 is one less to store, and then to export at a loss."""
    result = run(write_files(tmp_path / "case", SURPLUS), "formulations.exports=linear")
    assert prices(result) == pytest.approx([-(10 + 5 * 0.8 + 1001 * 0.64), -1000])


def test_no_prices_are_blank_and_said_so(small, monkeypatch):
    offer = Search.offer
    monkeypatch.setattr(Search, "offer", lambda search, x, y=None: offer(search, x))
    monkeypatch.setattr(Search, "price", lambda search: None)  # as when the time is up
    result = run(small, "report.enabled=true")
    assert np.isnan(prices(result)).all()
    assert result.record["clean_target_marginal_cost"] is None
    assert any("no prices" in warning for warning in result.warnings)
    assert "duration-price" not in (result.folder / "report.html").read_text(encoding="utf-8")
