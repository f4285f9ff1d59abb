"""Costs a year, shares, currencies, no limit and fields by the hour, in synthetic tables."""

import math

import pytest

from sdom_run import InputError
from sdom_run.inputs.source import FolderSource
from tests.helpers import SMALL, hourly, read, write_files
from tests.tables.forms import edited

PLANTS = "Data_BalancingUnits.csv"
MMBTU_IN_MWH = 3.412141633


def source_of(folder, files, cache=None):
    return FolderSource(write_files(folder, SMALL | files), cache=cache)


@pytest.mark.parametrize(
    ("label", "text", "value", "basis", "factor", "currency"),
    [
        ("Capex (USD/MW-year)", "85300", 85.3, "annual", 0.001, "USD"),
        ("Capex (EUR/kW/hour)", "0.01", 87.6, "annual", 8760, "EUR"),
        ("Capex (R$/kW per month)", "2", 24, "annual", 12, "BRL"),
        ("Capex [£/MW-day]", "200", 73, "annual", 0.365, "GBP"),
        ("Capex ($/kW/week)", "7", 365, "annual", 365 / 7, "$"),
        ("Capex (kEUR/MW p.a.)", "", math.nan, "annual", 1, "EUR"),
        ("Capex (M€/MW)", "1.2", 1200, "", 1000, "EUR"),
        ("Capex (million ¥/MW)", "150", 150_000, "", 1000, "¥"),
        ("Capex_CAD_per_kW", "900", 900, "", 1, "CAD"),
        ("Capex", "12 EUR/kW/a", 12, "annual", 1, "EUR"),
        *(("Capex", text, 5, "", 1, "EUR") for text in ("€5", "5 €", "5€", "EUR 5", "5 EUR")),
        ("FOM (USD/kW/hour)", "0.001", 8.76, "", 8760, "USD"),
        ("FOM (%/year)", "0.3375", 0.003375, "share", 0.01, None),
        ("FOM (%/year)", "2%", 0.02, "share", 0.01, None),
        *(("FOM", text, 0.02, "share", 0.01, None) for text in ("2%", "2%/year")),
        ("FuelCost (EUR/MWh_th)", "30", 30 / MMBTU_IN_MWH, "fuel", 1 / MMBTU_IN_MWH, "EUR"),
        *(("MaxCapacity (kW)", text, math.inf, "", 0.001, None) for text in ("Inf", "∞", "no limit")),
    ],
)
def test_a_cell(tmp_path, label, text, value, basis, factor, currency):
    source = source_of(tmp_path, {PLANTS: f"Plant_id,{label}\ngas,{text}\n"})
    _, cell = source.entries("thermal").entries[0].cells.values()
    assert (cell.value, cell.factor) == pytest.approx((value, factor), nan_ok=True)
    assert (cell.basis, source.findings.faults) == (basis, [])
    assert list(source.findings.currencies) == [currency] * bool(currency)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (edited(PLANTS, "Capex", "Capex (USD/kWh)"), "cannot be converted"),
        (edited(PLANTS, "Capex", "Capex (USD/kW-h)"), "cannot be converted"),
        (edited(PLANTS, "FuelCost", "FuelCost (USD/MWh_el)"), "cannot be converted"),
        (edited(PLANTS, "4.25", "inf"), "not a finite number"),
        ({"Thermal_FuelCost.csv": hourly(gas=["inf"] * 24)}, "not a finite number"),
        ({"Thermal_FuelCost.csv": hourly(**{"gas (MW)": [1] * 24})}, "cannot be converted"),
        ({"Thermal_FuelCost.csv": hourly(gas=[1] * 24, oil=[1] * 24)}, "oil"),
        (edited(PLANTS, "Capex", "Capex (EUR/kW)") | edited("CapWind.csv", "4.5", "£4.5"), "one currency"),
    ],
)
def test_refused(tmp_path, files, words):
    with pytest.raises(InputError, match=words):
        read(write_files(tmp_path, SMALL | files))


@pytest.mark.parametrize("row", ["VoLL (USD/kWh),50.5", "VoLL (USD/kWh);50,5", "VoLL [USD/kWh]\t50.5"])
def test_scalars_that_all_have_units(tmp_path, row):
    assert (
        source_of(tmp_path, {"scalars.csv": row}).entries("scalars").entries[0].cells["VoLL"].value == 50_500
    )


def test_no_limit_by_the_hour(tmp_path):
    rows = (
        f"2030-01-01 0{row // 2}:{row % 2 * 3}0,{text}" for row, text in enumerate(["unlimited", 1, 2, 4])
    )
    source = source_of(tmp_path, {"Import_Cap.csv": "\n".join(["time,Imports (GW)", *rows])})
    source.resample = True
    assert source.hourly("imports_capacity").values.tolist() == [[math.inf], [3000]]
    assert not source.findings.faults


@pytest.mark.parametrize("unit", ["W", "kW", "MWh", "W/m2", "W/m²"])
def test_a_plants_output_is_left_in_its_unit(tmp_path, unit):
    table = source_of(tmp_path, {"CFWind.csv": hourly(**{f"w1 ({unit})": [250] * 24})}).hourly(
        "wind_profiles"
    )
    assert (table.take(slice(1)).units, table.values[0, 0]) == ({"w1": unit}, 250)


@pytest.mark.parametrize("name", ["g1", "gas", "g1@north@", "gas@north@"])
def test_an_hourly_field_is_converted_and_keeps_its_currency_in_a_cache(tmp_path, name):
    files = {
        PLANTS: "Plant_id,Technology,area_id\ng1,gas,north\n",
        "Thermal_FuelCost.csv": hourly(**{f"{name} (EUR/MWh)": [30] * 24}),
    }
    cache = {}
    first, second = (source_of(tmp_path, files, cache) for _ in range(2))
    table = first.hourly("thermal_FuelCost")
    assert (table.labels, table.values[0, 0]) == ([name], pytest.approx(30 / MMBTU_IN_MWH))
    assert second.hourly("thermal_FuelCost").values is table.values
    assert list(first.findings.currencies) == list(second.findings.currencies) == ["EUR"]


def test_what_an_hourly_file_does_not_do_is_named(tmp_path):
    files = edited(PLANTS, "FuelCost", "FuelCost (USD/MWh)")
    files |= dict.fromkeys(
        ["Thermal_FuelCost.csv", "Thermal_Capex.csv", "Storage_Eff.csv"], hourly(gas=[3] * 24)
    )
    said = " ".join(read(write_files(tmp_path, SMALL | files))[1])
    assert "Thermal_Capex.csv is not read" in said
    assert "Storage_Eff.csv is not read" in said
    assert "name the column gas (USD/MWh)" in said


@pytest.mark.parametrize(
    ("root", "labels"), [("CFWind", ["w1 (kW)", "w1 (MW)"]), ("Thermal_FuelCost", ["gas", "oil"])]
)
def test_years_need_the_same_columns_and_units(tmp_path, root, labels):
    files = {f"{root}_{year}.csv": hourly(**{label: [1] * 24}) for year, label in enumerate(labels, 2001)}
    with pytest.raises(InputError, match="Give every year the same"):
        read(write_files(tmp_path, SMALL | {f"{root}.csv": None} | files), "data.years=all")
