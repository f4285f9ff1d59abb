"""Small synthetic cases, and ways to run them."""

import io
import json
import math
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from sdom_run import run_case
from sdom_run.cli.main import run_arguments
from sdom_run.config.compose import Composer
from sdom_run.config.overrides import Override
from sdom_run.inputs.assemble import read_case
from sdom_run.inputs.years import open_source

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT.parent / "shared" / "cases"
needs_cases = pytest.mark.skipif(not CASES.is_dir(), reason="the real cases are not beside the repository")
needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals or limits")
COMMAND = shutil.which("sdom-run", path=Path(sys.executable).parent) or "sdom-run"
COMPOSER = Composer()


def references(name):
    """Values from outside this project; none without the real cases."""
    return json.loads((CASES / f"{name}.json").read_text(encoding="utf-8")) if CASES.is_dir() else []


def table(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def hourly(**columns):
    rows = zip(*columns.values(), strict=True)
    return table(["*Hour", *columns], *([hour, *row] for hour, row in enumerate(rows, 1)))


SITE_HEADER = ["sc_gid", "capacity", "trans_cap_cost", "CAPEX_M", "FOM_M"]
PLANT_HEADER = [
    "Plant_id",
    "MinCapacity",
    "MaxCapacity",
    "Lifetime",
    "Capex",
    "HeatRate",
    "FuelCost",
    "VOM",
    "FOM",
]
BATTERY = {
    **{"P_Capex": 0.8, "E_Capex": 0.3, "Eff": 0.81, "Min_Duration": 1, "Max_Duration": 10, "Max_P": 2000},
    **{"MaxCycles": 4000, "Coupled": 1, "FOM": 0.01, "VOM": 0.4, "Lifetime": 12, "CostRatio": 0.5},
}


def storage_table(technologies):
    fields = dict.fromkeys(field for each in (BATTERY, *technologies.values()) for field in each)
    return table(
        ["", *technologies],
        *([field, *(each.get(field, "") for each in technologies.values())] for field in fields),
    )


SUN = [
    round(max(math.sin(math.pi * (hour - 5.5) / 13), 0) * 0.85, 4) if 5 < hour < 19 else 0
    for hour in range(24)
]
LOAD = [round(1050.25 + 260 * math.sin(math.pi * (hour - 11) / 12), 2) for hour in range(24)]
SMALL = {
    "Load_hourly.csv": hourly(Load=LOAD),
    "Nucl_hourly.csv": hourly(Nuclear=[120.5] * 24),
    "otre_hourly.csv": hourly(OtherRenewables=[15.25] * 24),
    "lahy_hourly.csv": hourly(LargeHydro=[60.5] * 24),
    "lahy_min_hourly.csv": hourly(LargeHydro=[10] * 24),
    "lahy_max_hourly.csv": hourly(LargeHydro=[150] * 24),
    "Import_Cap.csv": hourly(Imports=[90] * 24),
    "Import_Prices.csv": hourly(Imports_price=[35.5 + hour for hour in range(24)]),
    "Export_Cap.csv": hourly(Exports=[70] * 24),
    "Export_Prices.csv": hourly(Exports_price=[25.5 + hour for hour in range(24)]),
    "CFSolar.csv": hourly(**{"101": SUN, "102": [round(0.9 * sun, 4) for sun in SUN]}),
    "CFWind.csv": hourly(w1=[round(0.35 + 0.25 * math.cos(hour / 3), 4) for hour in range(24)]),
    "CapSolar.csv": table(SITE_HEADER, [101, 900, 450.5, 2.2, 0.04], [102, 5000, 300, 2.1, 0.04]),
    "CapWind.csv": table(SITE_HEADER, ["w1", 700, 800, 4.5, 0.09]),
    "Data_BalancingUnits.csv": table(PLANT_HEADER, ["gas", 0, 1500, 30, 2.5, 6.5, 4.25, 2, 0.03]),
    "StorageData.csv": storage_table(
        {"Li-Ion": BATTERY, "H2": BATTERY | {"Eff": 0.49, "Coupled": 0, "E_Capex": 0.01}}
    ),
    "scalars.csv": table(
        ["Parameter", "Value"],
        *{"GenMix_Target": 0.95, "r": 0.05, "LifeTimeVRE": 30, "EUE_max": 40}.items(),
        *{"AlphaNuclear": 1, "AlphaLargHy": 1, "AlphaOtheRe": 1}.items(),
    ),
    "formulations.csv": table(
        ["Component", "Formulation"],
        ["Thermal", "NoRampsDispatchFormulation"],
        ["Hydro", "RunOfRiverFormulation"],
        ["Imports", "NotModel"],
        ["Exports", "NotModel"],
    ),
}


def bare_case(load, target=0, **files):
    """Only a load and scalars, with r = 0 so that costs can be worked by hand. Keys are root names."""
    scalars = table(
        ["Parameter", "Value"], ["GenMix_Target", target], ["r", 0], ["LifeTimeVRE", 10], ["EUE_max", 0]
    )
    own = {"Load_hourly": hourly(Load=load), "scalars": scalars}
    return {f"{root}.csv": text for root, text in (own | files).items()}


def write_files(folder, files):
    """A content of None leaves the file out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode("utf-8"))
    return folder


def configure(folder, *overrides):
    return COMPOSER.compose([Override.parse(each) for each in (f"data.dir={folder}", *overrides)]).config


def read(folder, *overrides):
    """The case and its warnings."""
    config = configure(folder, *overrides)
    source = open_source(Path(config.data.dir), config.data)
    return read_case(source, config), source.findings.warnings


def run(folder, *overrides):
    return run_case([f"data.dir={folder}", "solver.mip_gap=1e-7", "report.enabled=false", *overrides])


def _checked(done, code):
    done.output = done.stdout + done.stderr
    assert done.returncode == code, done.output
    assert code == 1 or "Traceback" not in done.output
    return done


def cli(*arguments, code=0, cwd="."):
    """Runs the command in this process, which saves its imports. ``output`` holds both streams."""
    with chdir(cwd), redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        returned = run_arguments([str(each) for each in arguments])
    return _checked(subprocess.CompletedProcess(arguments, returned, out.getvalue(), err.getvalue()), code)


def installed_cli(*arguments, code=0, **keywords):
    """As ``cli``, by the installed command in a process of its own."""
    text = {"capture_output": True, "encoding": "utf-8", "errors": "replace"}
    return _checked(subprocess.run([COMMAND, *map(str, arguments)], timeout=600, **text, **keywords), code)


def record(folder):
    return json.loads((Path(folder) / "run.json").read_text(encoding="utf-8"))
