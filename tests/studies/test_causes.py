"""Why a plan is hard to prove or wasteful, and that the overrides which it names remove the cause."""

from sdom_run.cli.main import run_arguments
from sdom_run.runs import logs
from sdom_run.sweeps import driver
from tests.helpers import bare_case, hourly, record, run, storage_table, write_files
from tests.model.test_by_hand import GAS, SOLAR, STORE, SURPLUS, solve

STORAGE = storage_table({"b": STORE | {"MaxCycles": 1e9}})
EXPORTS = {"Export_Cap": hourly(Exports=[500] * 2), "Export_Prices": hourly(Exports_price=[900] * 2)}


def advice(result, kind):
    return next(each for each in result.record["advice"] if each["kind"] == kind)


def test_exports_that_the_trade_rule_forbids(tmp_path):
    files = bare_case([10, 10], Data_BalancingUnits=GAS, Nucl_hourly=hourly(Nuclear=[5, 5]), **EXPORTS)
    files |= {"CapSolar.csv": SOLAR.replace("0.2,", "90,"), "CFSolar.csv": hourly(s=[0.5, 0.5])}
    found = advice(solve(tmp_path, files, "formulations.exports=net_load"), "hard_to_prove")
    assert found["overrides"] == ["formulations.exports=linear"]
    assert "advice" not in solve(tmp_path, files, *found["overrides"], "scalars.GenMix_Target=none").record


def test_a_surplus_that_must_be_burnt_is_said_at_once_and_once(tmp_path, capsys):
    case, asked = write_files(tmp_path / "case", SURPLUS), "formulations.exports=linear"
    assert run_arguments([f"data.dir={case}", asked, "hydra.run.dir=out"]) == 0
    said, found = capsys.readouterr().err, record("out")["advice"][0]
    assert found["overrides"] == ["formulations.spill=free"]
    assert said.count(found["message"]) == 1
    assert said.index(found["message"]) < said.index("branching")
    assert found["message"] in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "advice" not in run(case, asked, *found["overrides"]).record


def test_waste_that_raises_the_allowance_of_unclean_energy(tmp_path):
    """Half of what is served may be gas, and losses count as served: so sun is burnt, to sell more gas."""
    solar = {"CapSolar": SOLAR.replace("s,1000", "s,1e4"), "CFSolar": hourly(s=[1, 1, 0])}
    files = bare_case([100] * 3, 0.5, Data_BalancingUnits=GAS, StorageData=STORAGE, **solar)
    files |= {
        "Export_Cap.csv": hourly(Exports=[0, 0, 900]),
        "Export_Prices.csv": hourly(Exports_price=[9000] * 3),
    }
    asked = "formulations.exports=linear", "+storage.set.b.Max_E=10", "+storage.set.b.Max_P=50"
    result = solve(tmp_path, files, *asked, "formulations.storage=relaxed")
    assert advice(result, "waste")["overrides"] == ["formulations.target=load"]
    assert advice(result, "waste")["message"] in result.warnings
    assert advice(solve(tmp_path, files, *asked), "hard_to_prove")["overrides"] == [
        "formulations.target=load"
    ]
    assert "advice" not in solve(tmp_path, files, *asked, "formulations.target=load").record


def test_a_sweep_shows_the_gap_of_a_slow_job(tmp_path, monkeypatch, capsys):
    def slow_launch(self, launcher):
        folder = write_files(self.folder / "0", {})
        with logs.log_to(driver.log, folder / "run.log"):
            logs.logged(lambda *_: None, driver.log)("branching", 0.047)
        for _ in range(100):
            if not self._shown:
                driver.time.sleep(0.1)

    monkeypatch.setattr(logs, "_PROGRESS_SECONDS", 0)
    monkeypatch.setattr(driver.Sweep, "_launch", slow_launch)
    run_arguments(["-m", "n_hours=24", "load.scale=1,2", "report.enabled=false"])
    assert "Job 0 (load.scale=1) after 0:00: branching, gap 4.7%" in capsys.readouterr().err
