"""The layout of the GAMS model."""

import pytest

from tests.helpers import LOAD, SMALL, cli, run, write_files

GAS = "CapexGasCC,2.5\nHR,6.5\nGasPrice,4.25\nFOM_GasCC,0.03\nVOM_GasCC,2\nLifeTimeGasCC,30\nFCR_VRE,0.07\n"
ROWS = [row for row in SMALL["StorageData.csv"].splitlines(True) if not row.startswith(("MaxCy", "Coupled"))]
VERSION_1 = {name: text for name, text in SMALL.items() if not name.startswith(("form", "Data_", "Im", "Ex"))}
VERSION_1 |= {
    "scalars.csv": SMALL["scalars.csv"] + GAS + "MaxCycles,4000\n",
    "StorageData.csv": "".join(ROWS),
}
NO_LIMIT_ON_H2 = "+storage.set.H2.MaxCycles=1e9"


@pytest.mark.parametrize(
    "coupled", ["Set_coupl_st(CoupledStorageTech).txt", "Set_b(j)_CoupledStorageTech.csv"]
)
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("scalars.r=0.05", "scalars.r=0.05"),
        ("scalars.GasPrice=1", "+thermal.set.gas.FuelCost=1"),
        ("scalars.MaxCycles=3", "+storage.set.Li-Ion.MaxCycles=3"),
    ],
)
def test_it_is_the_same_model(small, tmp_path, coupled, old, new):
    result = run(write_files(tmp_path / "old", VERSION_1 | {coupled: "Li-Ion\r\n"}), old)
    assert result.total_cost == pytest.approx(run(small, new, NO_LIMIT_ON_H2).total_cost, rel=1e-7)
    plant = result.installed_plants_df.iloc[-1]
    assert plant["Plant ID"] == "GasCC"
    assert plant["Max Capacity (MW)"] == pytest.approx(max(LOAD) - 120.5 - 15.25 - 60.5)


def test_check_describes_a_case_and_writes_nothing(tmp_path):
    folder = write_files(tmp_path / "old", VERSION_1 | {"Set_coupl_st.txt": "Li-Ion"})
    lines = [" ".join(line.split()) for line in cli("check", "data.dir=old").output.splitlines()]
    for expected in (
        "coupled Set_coupl_st.txt",
        "not used lahy_max_hourly.csv",
        "Hours 24",
        "Peak load 1,310 MW, in hour 18",
        "Solar sites 2, up to 5,900 MW",
        "Storage Li-Ion, H2",
        "No errors found.",
    ):
        assert expected in lines
    assert any(line.startswith("Warning: The run covers 24 hours") for line in lines)
    assert list(tmp_path.iterdir()) == [folder]
