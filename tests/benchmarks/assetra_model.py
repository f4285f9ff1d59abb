"""A copper plate of units that fail, in assetra. It runs in assetra's environment, on adequacy.py's JSON."""

import json
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr
from assetra.metrics import LossOfLoadHours
from assetra.simulation import ProbabilisticSimulation
from assetra.system import EnergySystemBuilder
from assetra.units import DemandUnit, StochasticUnit

BATCH = 1000  # it holds every hour of every trial in memory
case = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
times = pd.date_range("2020-01-01", periods=len(case["net_load"]), freq="h")
hourly = partial(xr.DataArray, coords={"time": times})
builder = EnergySystemBuilder()
builder.add_unit(DemandUnit(0, hourly(case["net_load"])))
for number, (size, rate) in enumerate(case["units"], 1):
    builder.add_unit(StochasticUnit(number, size, *(hourly([x] * len(times)) for x in (size, rate))))
system, hours = builder.build(), []
for _ in range(case["samples"] // BATCH):
    simulation = ProbabilisticSimulation(times[0], times[-1], BATCH)
    simulation.assign_energy_system(system)
    simulation.run()
    hours.append(float(LossOfLoadHours(simulation).evaluate()))
Path("hours.json").write_text(json.dumps(sum(hours) / len(hours)), encoding="utf-8")
