"""A technology is one file and one line."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from tests.helpers import ROOT, bare_case, record, write_files
from tests.model.test_by_hand import GAS

SHIFTING = '''
"""Load that can be put off by an hour, at 30 USD for each MW."""
import pyomo.core as pyo
from sdom_run.model.hours import before, by_hour, constraint, hourly_var
from sdom_run.model.terms import Build, Flow, Terms, new_block

def add(parent, area, case):
    block = new_block(parent, "shifting")
    block.size = pyo.Var(bounds=(0, 50))
    block.put_off, block.made_up = hourly_var(block), hourly_var(block)

    @constraint(block, block.model().h)
    def within_size(h):
        return block.put_off[h] <= block.size

    @constraint(block, block.model().h)
    def an_hour_later(h):
        return block.made_up[h] == block.put_off[before(block, h)]

    build = Build("shifting", "all", "power", "Shifting", block.size)
    flows = [Flow("Shifting", "discharge", by_hour(block.put_off))]
    flows.append(Flow("Shifting", "charge", by_hour(block.made_up)))
    return Terms([build], flows, {("Shifting", "capex"): 30 * block.size})
'''


def test_a_load_that_can_shift(tmp_path):
    """Putting off 10 of the peak's 30 MW saves 100 USD a MW of plant."""
    copy = tmp_path / "copy"
    for name in ("sdom_run", "conf"):
        shutil.copytree(ROOT / name, copy / name)
    (copy / "sdom_run/model/shifting.py").write_text(SHIFTING, encoding="utf-8")
    with (copy / "sdom_run/model/system.py").open("a", encoding="utf-8") as stream:
        stream.write('BLOCKS.append("shifting")\n')

    def command(*words):
        environment = os.environ | {"PYTHONPATH": str(copy)}
        return subprocess.check_output([sys.executable, "-m", "sdom_run", *words], env=environment, text=True)

    case = write_files(tmp_path / "case", bare_case([30, 10], Data_BalancingUnits=GAS))
    command("-m", f"data.dir={case}", "load.scale=1,2", "hydra.sweep.dir=s")
    assert record("s/0")["capacity_mw"]["Shifting"] == pytest.approx(10)
    assert record("s/0")["costs"]["Shifting/capex"] == pytest.approx(300)
    assert record("s/0")["total_cost"] == pytest.approx(20 * 100 + 40 * 20 + 300)
    assert list(pd.read_csv("s/sweep.csv")["capacity_mw.Shifting"]) == pytest.approx([10, 20])
    assert ["Shifting", "10", "20"] in [
        line.split()[:3] for line in command("diff", "s/0", "s/1").splitlines()
    ]
    for page in ("s/report.html", "s/0/report.html"):
        assert '"name":"Shifting"' in (tmp_path / page).read_text(encoding="utf-8")
    assert "<strong>Shifting</strong> 10 MW" in (tmp_path / "s/0/report.html").read_text(encoding="utf-8")
