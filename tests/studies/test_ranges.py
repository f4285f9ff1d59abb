"""What is really needed, and how cheap the rest must get."""

import math

import pytest

from sdom_run import InputError, SdomRunError, load_run, load_sweep
from sdom_run.analysis.resolver import Resolver
from sdom_run.cli.main import run_arguments
from tests.helpers import (
    CASES,
    ROOT,
    bare_case,
    hourly,
    needs_cases,
    read,
    references,
    run,
    table,
    write_files,
)
from tests.model.test_by_hand import GAS, SOLAR, solve

SAMPLE = ROOT / "inputs" / "sample"
# A MW of load costs 40 USD by solar, of which 30 is capital, and 140 by gas, of which 50 is.
SUNNY = bare_case([100, 100], CapSolar=SOLAR, CFSolar=hourly(s=[1, 1]), Data_BalancingUnits=GAS)


def extremes(result):
    return {(row.name, row.measure): (row.least, row.most) for row in result.tables["ranges"].itertuples()}


def test_ranges_by_hand(tmp_path):
    result = solve(tmp_path, SUNNY, "study=ranges", "study.slack=0.1", "report.enabled=true")
    found = extremes(load_run(result.folder))
    assert found == {
        ("solar", "power"): pytest.approx((96, 110)),
        ("thermal", "power"): pytest.approx((0, 4)),
    }
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    assert "Solar: at least 96 MW in any plan within 10%" in page
    least = solve(tmp_path, SUNNY, f"design.dir={result.folder / 'ranges' / 'solar-power-least'}")
    assert (least.total_cost, least.record["unserved_mwh"]) == pytest.approx((4400, 0), abs=1e-4)


def test_an_extreme_at_its_limit_leaves_the_rest_of_the_slack(tmp_path):
    result = solve(tmp_path, SUNNY, "study=ranges", "study.slack=0.5", "+thermal.set.gas.MaxCapacity=2")
    sizes = result.tables["ranges/solar-power-least/design"].set_index("Id")["Value"]
    assert sizes.to_dict() == pytest.approx({"s": 98, "gas": 2})
    most = solve(tmp_path, SUNNY, f"design.dir={result.folder / 'ranges' / 'thermal-power-most'}")
    assert most.total_cost == pytest.approx(4200)


def test_a_floor_holds_in_every_extreme_and_a_fixed_design_is_refused(tmp_path):
    rows = table(["Group", "Id", "Measure", "Value"], ["thermal", "gas", "power", 10])
    asked = "study=ranges", f"design.dir={write_files(tmp_path / 'design', {'design.csv': rows})}"
    assert extremes(solve(tmp_path, SUNNY, *asked, "design.mode=floor"))["thermal", "power"] == pytest.approx(
        (10, 10.5)
    )
    with pytest.raises(InputError, match="nothing to size"):
        solve(tmp_path, SUNNY, *asked)
    with pytest.raises(InputError, match="names nothing that can be built"):
        solve(tmp_path, SUNNY, "study=break_even", "study.of=[wind]")


def test_ctrl_c_keeps_the_ranges_that_are_done(tmp_path, monkeypatch):
    search = Resolver.search

    def interrupted(self, program, stage, *others):
        self.control.interrupted = "thermal" in stage
        return search(self, program, stage, *others)

    monkeypatch.setattr(Resolver, "search", interrupted)
    result = solve(tmp_path, SUNNY, "study=ranges", "report.enabled=true")
    assert result.status == "interrupted"
    assert extremes(result)["solar", "power"] == pytest.approx((99.6, 101))
    assert result.warnings[-1] == "The study was stopped after 1 of 2 ranges."


def test_a_sweep_of_the_slack_is_resumed_over_its_own_files(tmp_path):
    case = write_files(tmp_path / "case", SUNNY)
    assert (
        run_arguments(["-m", f"data.dir={case}", "study=ranges", "study.slack=0,0.1", "hydra.sweep.dir=s"])
        == 0
    )
    (tmp_path / "s" / "1" / "ranges.csv").unlink()
    notes = (
        write_files(tmp_path / "s" / "1" / "ranges" / "solar-power-most", {"notes.txt": "mine"}) / "notes.txt"
    )
    assert run_arguments(["resume", "s"]) == 0
    assert load_sweep("s")["study.solar.power.most"].tolist() == pytest.approx([100, 110])
    assert notes.read_text(encoding="utf-8") == "mine"
    write_files(tmp_path / "own" / "ranges" / "solar-power-most", {"design.csv": "mine"})
    with pytest.raises(SdomRunError, match="solar-power-most"):
        run(case, "study=ranges", "hydra.run.dir=own")


@needs_cases
@pytest.mark.parametrize("entry", references("ranges"), ids=lambda entry: entry["case"])
def test_the_extremes_of_pypsa(entry):
    found = extremes(run(CASES / entry["case"], *entry["overrides"]))
    for each in entry["extremes"]:
        expected = pytest.approx((each["least"], each["most"]), abs=1e-3 * each["most"])
        assert found[each["name"], each["measure"]] == expected


@pytest.mark.parametrize(
    ("overrides", "solar", "gas"),
    [
        ((), (14000, 130 / 30), (4000, -1)),
        (("scalars.GenMix_Target=0.5",), (math.nan, math.inf), (4000, -1)),
        (("solar.scale.FOM_M=12",), (14000, 20 / 30), (15000, 60 / 50)),
        (("+thermal.set.gas.MinCapacity=10",), (14000, 130 / 30), (4000, math.inf)),
    ],
)
def test_break_even_by_hand(tmp_path, overrides, solar, gas):
    result = solve(tmp_path, SUNNY, "study=break_even", "report.enabled=true", *overrides)
    found = load_run(result.folder).tables["break_even"].set_index("name")
    for name, expected in (("solar", solar), ("thermal", gas)):
        assert found.loc[name, ["cost_without", "capex_factor"]].tolist() == pytest.approx(
            expected, rel=1e-5, nan_ok=True
        )
    if math.isfinite(solar[1]):
        assert found.loc["solar", "capex_usd_per_kw"] == pytest.approx(0.2 * solar[1], rel=1e-5)
    assert "How cheap it must be" in (result.folder / "report.html").read_text(encoding="utf-8")


def scaled(store, factor):
    """A plain run's overrides for a store's capital costs at this multiple."""
    return [
        f"+storage.set.{store.id}.{field}={factor * cost}"
        for field, cost in (("P_Capex", store.power_capex), ("E_Capex", store.energy_capex))
    ]


def test_plain_runs_build_it_just_below_its_factor_and_not_just_above():
    asked = "n_hours=192", "annualize=true"
    found = run(SAMPLE, *asked, "study=break_even", "study.of=[storage.Li-Ion,storage.CAES]").tables[
        "break_even"
    ]
    stores = {f"storage.{each.id}": each for each in read(SAMPLE, *asked)[0].areas[0].assets["storage"]}
    for row in found.itertuples():
        store = stores[row.name]
        below, above = (
            run(SAMPLE, *asked, *scaled(store, share * row.capex_factor)) for share in (0.97, 1.03)
        )
        assert below.record["storage_power_mw"][store.id] > 0
        assert above.record["storage_power_mw"][store.id] == 0
        assert row.cost_without == pytest.approx(
            run(SAMPLE, *asked, f"storage.exclude=[{store.id}]").total_cost
        )
