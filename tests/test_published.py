"""Other people's published costs, from their cases as they state them."""

import pytest

from tests.helpers import CASES, ROOT, needs_cases, references, run

pytestmark = needs_cases
ENTRIES = references("published")
# Each is a full year. The others are benchmarks.
QUICK = [each for each in ENTRIES if "Li-ion" in each["overrides"][-1] or "single_node" in each["case"]]


@pytest.mark.parametrize("entry", QUICK, ids=lambda entry: entry["case"])
def test_published_cost(entry):
    result = run(CASES / entry["case"], *entry["overrides"], "report.enabled=false")
    assert result.total_cost == pytest.approx(entry["total_cost"], rel=entry["tolerance"])
    assert result.record["route"] == "banded"


def test_the_manual_shows_each_with_its_command():
    lines = (ROOT / "docs" / "published.md").read_text(encoding="utf-8").splitlines()
    rows = [[cell.strip(" `") for cell in line.split("|")[2:-1]] for line in lines if line.startswith("| [")]
    common = {"formulations.storage=relaxed", "formulations.duration=nameplate"}
    shown = {(case, frozenset(common | set(overrides.split()))): ours for case, overrides, _, ours in rows}
    for entry in (each for each in ENTRIES if "load.scale=1000000" not in each["overrides"]):
        ours = float(shown[entry["case"], frozenset(entry["overrides"])].replace(",", ""))
        assert ours == pytest.approx(entry["total_cost"], rel=entry["tolerance"])
