name: auto        # set by solver=NAME: auto, highs, or any solver that Pyomo knows
mip_gap: 0.002    # stop once the plan is proven within this share of the optimum
time_limit: null  # seconds of solving; null: none
threads: null     # null: every core, shared among the jobs of a sweep
executable: null  # the path of another solver, if it is not on PATH
options: {}       # the solver's own: +solver.options.presolve=off
