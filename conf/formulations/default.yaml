# null: as formulations.csv says. Its long names are accepted too.
hydro: null    # run_of_river, daily or monthly
thermal: null  # no_ramps or ramps
imports: null  # none, net_load or linear
exports: null  # none, net_load or linear
network: null  # copper_plate or transport
spill: null    # none, or free: nuclear, other renewables and hydro may be spilled
storage: null  # exclusive, or relaxed: a store may charge and discharge at once
target: null   # a share of generation (the load and storage losses), or of load
demand_charges: null  # none or monthly
