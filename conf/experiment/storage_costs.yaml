# @package _global_
# How the plan answers to the capital cost of storage power and of storage energy.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      storage.scale.P_Capex: 0.5,1.0,1.5
      storage.scale.E_Capex: 0.5,1.0,1.5
