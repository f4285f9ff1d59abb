"""One area at a target of 100%, as an LP in PyPSA. It runs in PyPSA's environment, on peers.py's JSON."""

import json
import sys
from pathlib import Path

import pandas as pd
import pypsa

case = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
network = pypsa.Network()
network.set_snapshots(range(len(case["load"])))
network.add("Bus", "grid")
network.add("Load", "load", bus="grid", p_set=pd.Series(case["load"]))
sites = pd.DataFrame(case["sites"]).set_index("name")
network.add(
    "Generator",
    sites.index,
    bus="grid",
    p_nom_extendable=True,
    p_nom_max=sites["most"],
    capital_cost=sites["cost"],
    p_max_pu=pd.DataFrame(sites["factors"].to_dict()),
)
for store in case["stores"]:
    name, e, most = store["id"], store["efficiency"] ** 0.5, store["max_power"]
    charging, discharging = (
        store["power_cost"] * share for share in (store["cost_ratio"], 1 - store["cost_ratio"])
    )
    network.add("Bus", name)
    network.add(
        "Store", name, bus=name, e_nom_extendable=True, e_cyclic=True, capital_cost=store["energy_cost"]
    )
    link = {"efficiency": e, "p_nom_extendable": True}
    network.add("Link", f"{name} in", bus0="grid", bus1=name, p_nom_max=most, capital_cost=charging, **link)
    # A link is sized and priced at its intake, and discharge power at the grid.
    link |= {"p_nom_max": most / e, "capital_cost": discharging * e, "marginal_cost": store["vom"] * e}
    network.add("Link", f"{name} out", bus0=name, bus1="grid", **link)

model = network.optimize.create_model()
for store in case["stores"]:
    name, e = store["id"], store["efficiency"] ** 0.5
    charge, intake = (model["Link-p_nom"].sel(name=f"{name} {end}", drop=True) for end in ("in", "out"))
    energy = model["Store-e_nom"].sel(name=name, drop=True)
    model.add_constraints(energy - store["min_duration"] * intake >= 0)
    model.add_constraints(energy - store["max_duration"] * intake <= 0)
    if store["coupled"]:
        model.add_constraints(charge - e * intake == 0)
    if store["max_cycles"]:
        given = e * model["Link-p"].sel(name=f"{name} out", drop=True).sum()
        model.add_constraints(given - store["max_cycles"] / store["lifetime"] * energy <= 0)
_, condition = network.optimize.solve_model(solver_name="highs", solver_options={"solver": "hipo"})
Path("cost.json").write_text(
    json.dumps(network.objective if condition == "optimal" else None), encoding="utf-8"
)
