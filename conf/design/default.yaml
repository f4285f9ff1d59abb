dir: null           # a folder with design.csv, or with the output files of an earlier run
mode: fixed         # fixed: dispatch these sizes; floor: plan with at least these
keep_target: false  # with fixed: enforce the clean target and the CO2 cap, and not only report against them
