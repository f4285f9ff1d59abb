"""genx_three_zones with its ramps and fixed lines, as an LP in PyPSA. It runs in PyPSA's environment."""

import json
import sys
from pathlib import Path

import pandas as pd
import pypsa


def read(name):
    table = pd.read_csv(Path(sys.argv[1], f"{name}.csv"), index_col=0)
    return table.rename(
        columns=lambda label: label.split(" (")[0], index=lambda label: str(label).split(" (")[0]
    )


network, loads = pypsa.Network(), read("Load_hourly").rename(columns=lambda label: label.split("@")[1])
network.set_snapshots(loads.index)
voll = read("scalars")["Value"]["VoLL"]
for area, load in loads.items():
    network.add("Bus", area)
    network.add("Load", area, bus=area, p_set=load)
    network.add("Generator", f"{area} lost", bus=area, p_nom=load.max(), marginal_cost=voll)
for name, x in read("FlexibleLoad").iterrows():
    network.add(
        "Generator",
        name,
        bus=x.area_id,
        p_nom=x.Share,
        p_max_pu=loads[x.area_id],
        marginal_cost=voll * x.VoLL_Share,
    )
for kind in ("Solar", "Wind"):
    for name, x in read(f"Cap{kind}").iterrows():
        costs = {"capital_cost": x.CAPEX_M + x.FOM_M, "marginal_cost": x.VOM}
        network.add(
            "Generator", name, bus=x.area_id, p_nom_extendable=True, p_max_pu=read(f"CF{kind}")[name], **costs
        )
for name, x in read("Data_BalancingUnits").iterrows():
    costs = {
        "capital_cost": x.Capex + x.FOM,
        "marginal_cost": x.VOM + x.HeatRate * read("Thermal_FuelCost")[name],
    }
    limits = {"p_min_pu": x.MinDispatchFraction, "ramp_limit_up": x.Ramp, "ramp_limit_down": x.Ramp}
    network.add("Generator", name, bus=x.area_id, p_nom_extendable=True, **costs, **limits)
for name, x in read("interconnections").iterrows():
    for start, end in ((x.from_area, x.to_area), (x.to_area, x.from_area)):
        network.add("Link", f"{name} {start}", bus0=start, bus1=end, p_nom=x.Capacity, efficiency=1 - x.Loss)
stores = read("StorageData").T
for name, x in stores.iterrows():
    area, out = name.split("@")[1], x.Discharge_Eff
    network.add("Bus", name)
    network.add(
        "Store", name, bus=name, e_nom_extendable=True, e_cyclic=True, capital_cost=x.E_Capex + x.E_FOM
    )
    charging = {"efficiency": x.Charge_Eff, "marginal_cost": x.Charge_VOM, "capital_cost": x.P_Capex + x.FOM}
    network.add("Link", f"{name} in", bus0=area, bus1=name, p_nom_extendable=True, **charging)
    network.add(
        "Link",
        f"{name} out",
        bus0=name,
        bus1=area,
        p_nom_extendable=True,
        efficiency=out,
        marginal_cost=x.VOM * out,
    )

model = network.optimize.create_model()
for name, x in stores.iterrows():
    power, intake = (model["Link-p_nom"].sel(name=f"{name} {end}", drop=True) for end in ("in", "out"))
    energy = model["Store-e_nom"].sel(name=name, drop=True)
    model.add_constraints(power - x.Discharge_Eff * intake == 0)
    model.add_constraints(energy - x.Min_Duration * power >= 0)
    model.add_constraints(energy - x.Max_Duration * power <= 0)
_, condition = network.optimize.solve_model(solver_name="highs", solver_options={"solver": "hipo"})
Path("cost.json").write_text(
    json.dumps(network.objective if condition == "optimal" else None), encoding="utf-8"
)
