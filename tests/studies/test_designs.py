"""A design, held fixed or built on."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from sdom_run import InputError, load_run
from sdom_run.cli.main import run_arguments
from tests.audit import audit
from tests.helpers import CASES, ROOT, bare_case, needs_cases, needs_cbc, record, run, table, write_files
from tests.model.test_additions import EXPAND, HOUR
from tests.model.test_by_hand import GAS, day_and_night, solve
from tests.model.test_zones import PAIR
from tests.random_cases import random_case

HEADER = ["Group", "Id", "Measure", "Value"]
PEAKY = bare_case([10, 30], Data_BalancingUnits=GAS)


def typed(*rows, name="design"):
    return f"design.dir={write_files(Path(name), {'design.csv': table(HEADER, *rows)})}"


@pytest.mark.parametrize(
    ("size", "overrides", "cost", "unserved"),
    [
        (25, [], 2500 + 35 * 20 + 5 * 10_000, 5),
        (25, ["scalars.VoLL=50"], 2500 + 35 * 20 + 5 * 50, 5),
        (25, ["design.mode=floor"], 3000 + 800, 0),
        (40, ["design.mode=floor"], 4000 + 800, 0),
        (25, ["scalars.GenMix_Target=1"], 2500 + 35 * 20 + 5 * 10_000, 5),
        (25, ["scalars.GenMix_Target=1", "design.keep_target=true"], 2500 + 40 * 10_000, 40),
        (25, ["+thermal.set.gas.CO2_Rate=1", "scalars.CO2_Cap=30", "design.keep_target=true"], 103_100, 10),
    ],
)
def test_by_hand(tmp_path, size, overrides, cost, unserved):
    result = solve(tmp_path, PEAKY, typed(["thermal", "gas", "power", size]), *overrides)
    assert (result.total_cost, result.record["unserved_mwh"]) == pytest.approx((cost, unserved))
    assert result.record["unserved_share"] == pytest.approx(unserved / 40)


@pytest.mark.parametrize("solver", ["auto", pytest.param("cbc", marks=needs_cbc)])
def test_sizes_outside_the_limits_are_used_with_a_warning(tmp_path, solver):
    sizes = {"charge_power": 100, "discharge_power": 64, "energy": 80}
    design = typed(["solar", "s", "power", 100], *(["storage", "b", *each] for each in sizes.items()))
    result = solve(tmp_path, day_and_night(Max_P=50), design, f"solver={solver}")
    assert result.total_cost == pytest.approx(4000 + 820 + 400 + 64)
    assert any("charge_power 100, above 50" in each and "coupled" in each for each in result.warnings)


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_a_plan_costs_the_same_as_its_own_design(tmp_path, seed):
    files, _ = random_case(
        seed, hours=24 if seed % 6 else 192, trade_rule=False, areas=1 + (seed % 4 == 0), additions=True
    )
    folder, common = write_files(tmp_path / "case", files), ("scalars.VoLL=900", "formulations.spill=free")
    common += ("formulations.storage=relaxed",)
    plan = run(folder, *common)
    again = run(folder, *common, f"design.dir={plan.folder}", "design.keep_target=true")
    assert again.total_cost == pytest.approx(plan.total_cost, rel=1e-6)
    assert not [each for each in again.warnings if "outside" in each]
    audit(again.folder, folder)


@pytest.mark.parametrize("without_design_csv", [False, True])
def test_zones_and_lines(tmp_path, without_design_csv):
    files, more = (None, ["n_hours=24"]) if without_design_csv else (PAIR, EXPAND)
    folder = write_files(tmp_path / "case", files) if files else ROOT / "inputs" / "three_areas"
    plan = run(folder, *more)
    if without_design_csv:
        (plan.folder / "design.csv").unlink()
    again = run(folder, *more, f"design.dir={plan.folder}", "design.keep_target=true")
    assert again.total_cost == pytest.approx(plan.total_cost, rel=1e-7)


def test_the_design_of_a_format_1_run():
    old = ROOT / "tests" / "runs" / "format_1" / "run"
    assert (
        run_arguments(
            ["rerun", str(old), f"design.dir={old}", "design.keep_target=true", "hydra.run.dir=new"]
        )
        == 0
    )
    assert record("new")["total_cost"] == pytest.approx(record(old)["total_cost"], rel=1e-7)


def test_a_table_saved_by_excel(tmp_path):
    text = "My design;;;;\r\n\r\ngroup;ID;Measure;Value;Unit\r\nThermal;gas;Power;0,025;GW\r\n"
    write_files(tmp_path / "mine", {"Design.CSV": text.encode("utf-16")})
    assert solve(tmp_path, PEAKY, "design.dir=mine").capacity["Thermal"] == 25


def test_every_fault_is_listed(tmp_path):
    rows = [
        ["gass", "gas", "power", 1],
        ["thermal", "gas", "energy", 1],
        ["solar", "s", "power", -1],
        ["solar", "s", "power", "x"],
    ]
    with pytest.raises(InputError) as caught:
        solve(tmp_path, HOUR, typed(*rows))
    assert [(fault.file, fault.line) for fault in caught.value.faults] == [
        ("design.csv", n) for n in (2, 3, 4, 5)
    ]
    with pytest.raises(
        InputError, match=r"(?s)line 2.*no 'gaz' in thermal. Did you mean gas.*repeated from line 3"
    ):
        solve(
            tmp_path,
            HOUR,
            typed(["thermal", "gaz", "power", 0], *[["solar", "s", "power", 1]] * 2, name="other"),
        )
    with pytest.raises(InputError, match=r"it has no design\.csv"):
        solve(tmp_path, HOUR, f"design.dir={tmp_path}")


def test_a_design_is_an_input(tmp_path, capsys):
    design = typed(["thermal", "gas", "power", 25])
    plain, kept = (solve(tmp_path, PEAKY, design, f"data.snapshot={keep}").folder for keep in (False, True))
    typed(["thermal", "gas", "power", 26])
    assert run_arguments(["rerun", str(plain)]) == 2
    assert "design.csv: it has changed" in capsys.readouterr().err
    shutil.rmtree("design")
    assert run_arguments(["rerun", str(kept), "hydra.run.dir=again"]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[:3] == ["Unserved", "5", "MWh"]
    assert run_arguments(["list"]) == run_arguments(["diff", str(plain), "again"]) == 0
    assert capsys.readouterr().out.count(f"{tmp_path / 'design'} (fixed)") == 3
    (tmp_path / "again" / "design.csv").write_bytes(b"\xff;\xfe\n;;;")
    assert load_run("again").record["unserved_mwh"] == 5


def test_a_sweep_leads_with_what_was_not_served(tmp_path, capsys):
    words = [f"data.dir={write_files(tmp_path / 'case', PEAKY)}", typed(["thermal", "gas", "power", 25])]
    assert run_arguments(["-m", *words, "load.scale=0.5,1", "data.snapshot=true", "hydra.sweep.dir=s"]) == 0
    assert "Load goes unserved in 1 of 2 jobs" in capsys.readouterr().out
    assert pd.read_csv("s/sweep.csv").iloc[:, 4:6].to_dict("list") == {
        "unserved_mwh": [0, 5],
        "unserved_share": [0, 0.125],
    }
    shutil.rmtree("design")
    assert run_arguments(["resume", "s"]) == 0
    assert "Running 0 of 2" in capsys.readouterr().err


@needs_cases
@pytest.mark.parametrize(("case", "more"), [("site_synthetic", 272_725.43), ("site_mea", 3_732_310.19)])
def test_demand_charges_on_a_design_of_version_1(case, more):
    common = [f"design.dir={CASES / case / 'design'}", "scalars.VoLL=1e7"]
    common += ["formulations.imports=net_load", "formulations.exports=net_load"]
    common += ["+storage.set.Li-Ion.MaxCycles=1e9"]  # the reference has no limit on cycles
    billed, free = (
        run(CASES / case, *common, f"formulations.demand_charges={each}") for each in ("monthly", "none")
    )
    assert (billed.record["fallback"], free.record["fallback"]) == (None, None)
    assert billed.total_cost - free.total_cost == pytest.approx(more, rel=1e-6)


@needs_cases
def test_the_output_files_of_sdom():
    result = run(CASES / "brazil_trade", "n_hours=24", f"design.dir={CASES / 'output-format'}")
    assert result.total_cost == pytest.approx(-8_032_197.307561997, rel=5e-6)
