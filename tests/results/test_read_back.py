"""Every file that a run writes can be read back, whatever its names are."""

import csv
import io

import pytest

from sdom_run import load_run
from tests.helpers import BATTERY, PLANT_HEADER, bare_case, cli, read, run, write_files

NAMES = ["kW", "NA", "none", "001", "Total", "All", "=1+1", "'=x", "-", 'a,"b"', "a@b", "Unit", "1e3"]


def quoted(*rows):
    csv.writer(stream := io.StringIO()).writerows(rows)
    return stream.getvalue()


@pytest.mark.parametrize(("areas", "case_name"), [([], "OutputSummary"), (["NA", "=A", "01"], "NA")])
def test_any_names_come_back(tmp_path, areas, case_name):
    names = NAMES + ["a\nb"] * (not areas)  # a tagged header has one line
    tags = [f"@{area}@" for area in areas] or [""]
    plants = [[name, size, size, 10, 1, 1, 1, 1, 1, *areas[1:2]] for size, name in enumerate(names, 1)]
    store = BATTERY | {"Min_P": 1}
    files = bare_case(
        [],
        Load_hourly=quoted(
            ["Hour", *(f"Load{tag}" for tag in tags)], *([h] + [5] * len(tags) for h in (1, 2))
        ),
        Data_BalancingUnits=quoted(PLANT_HEADER + ["area_id"] * bool(areas), *plants),
        StorageData=quoted(
            ["", *(name + tags[0] for name in names)], *([key] + [store[key]] * len(names) for key in store)
        ),
    )
    folder = write_files(tmp_path / "case", files)
    result = run(folder, f"case_name={case_name}")
    loaded = load_run(result.folder)
    for name, table in result.tables.items():
        for column in table.select_dtypes(exclude="number"):
            texts = [each for each in table[column] if isinstance(each, str) and each]
            assert set(texts) <= set(loaded.tables[name][column]), (name, column)
    cli("report", result.folder)
    for _ in ("design.csv", "the Output files"):
        case, warnings = read(folder, f"design.dir={result.folder}")
        sizes = {(key[0], *key[2:]): size for key, size in case.design.sizes.items()}
        assert [sizes["thermal", name, "power"] for name in names] == list(range(1, len(names) + 1))
        assert [sizes["storage", name, "charge_power"] for name in names] == pytest.approx([1] * len(names))
        assert not [each for each in warnings if "ignored" in each or "left out" in each]
        (result.folder / "design.csv").unlink(missing_ok=True)


def test_a_design_of_nothing_comes_back(tmp_path):
    files = bare_case([1, 1], Nucl_hourly="Hour,Nuclear\n1,1\n2,1\n")
    folder = write_files(tmp_path / "case", files)
    result = run(folder)
    assert load_run(result.folder).tables["design"].empty
    for _ in ("design.csv", "the Output files"):
        assert read(folder, f"design.dir={result.folder}")[0].design.sizes == {}
        (result.folder / "design.csv").unlink(missing_ok=True)
