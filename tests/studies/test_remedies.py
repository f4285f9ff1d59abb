"""The advice of an infeasible run, when followed, helps."""

import re

import numpy as np
import pytest

from sdom_run import InfeasibleError
from tests.helpers import PLANT_HEADER, bare_case, run, table, write_files
from tests.model.test_target import plant
from tests.random_cases import random_case
from tests.studies.test_one_answer import design

GAS = table([*PLANT_HEADER, "CO2_Rate"], plant("gas", 30, 500, 0.4))


def reasons(case, *overrides):
    try:
        run(case, "solver.mip_gap=0.5", *overrides)
    except InfeasibleError as error:
        return error.reasons
    return []


def test_the_least_emissions_of_a_year(tmp_path):
    case = write_files(tmp_path / "case", bare_case([100] * 4, Data_BalancingUnits=GAS))
    [reason] = reasons(case, "annualize=true", "scalars.CO2_Cap=1000")
    assert reason["overrides"] == ["scalars.CO2_Cap=350400"]


def test_a_fixed_design_is_told_of_its_own_sizes(tmp_path):
    case = write_files(tmp_path / "case", bare_case([100] * 4, Data_BalancingUnits=GAS))
    sizes = design(tmp_path / "d", ["thermal", "gas", "power", 80])
    [reason] = reasons(case, f"design.dir={sizes}", "resilience.enabled=true")
    assert reason["overrides"] == ["scalars.EUE_max=80", "resilience.served_share=0.8"]
    assert "thermal.gas than the design's 80 MW" in reason["message"]
    assert not re.search("VoLL|MaxCapacity", reason["message"])


@pytest.mark.parametrize("seed", range(24))
def test_following_the_advice_ends_in_a_plan(tmp_path, seed):
    random = np.random.default_rng(seed)
    files, overrides = random_case(seed, 6, areas=1 + seed % 3 // 2, additions=True)
    case = write_files(tmp_path / "case", files)
    overrides += ["scalars.VoLL=none", f"annualize={seed % 2}", "formulations.storage=relaxed"]
    overrides += [
        ["load.scale=40"],
        ["load.scale=40", "resilience.enabled=true"],
        ["nuclear.scale=300", "other_renewables.scale=3000", "formulations.spill=none"],
        [
            "scalars.GenMix_Target=1",
            "scalars.CO2_Cap=-1",
            "scalars.Imports_CO2_Rate=0.4",
            "formulations.imports=linear",
            f"solar.scale.capacity={random.uniform(1, 2)}",
            "resilience.enabled=false",
        ],
    ][seed % 4]
    found = reasons(case, *overrides)
    assert found
    for _ in range(4):
        limits = [
            each.removeprefix("a higher ") for each in found[-1].get("limits", []) if "higher +" in each
        ]
        if limits and found[-1]["kind"] == "shortfall":
            raised = reasons(case, *overrides, *(f"{each}=1e8" for each in limits))
            short = [sum(r["energy_mwh"] for r in own if r["kind"] == "shortfall") for own in (raised, found)]
            assert short[0] < short[1]
        advice = [each for reason in found for each in reason.get("overrides", [])]
        assert advice and not set(advice) & set(overrides)
        overrides += advice
        kinds, found = {each["kind"] for each in found}, reasons(case, *overrides)
        assert not kinds & {each["kind"] for each in found}
        if not found:
            break
    assert not found
