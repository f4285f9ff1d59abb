# null: as formulations.csv says. Its long names are accepted too.
hydro: null    # run_of_river, daily or monthly
thermal: null  # no_ramps
imports: null  # none, net_load or linear
exports: null  # none, net_load or linear
network: null  # copper_plate or transport
