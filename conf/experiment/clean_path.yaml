# @package _global_
# What each step from 70% to 100% clean costs, and what gets built on the way.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      scalars.GenMix_Target: 0.7,0.8,0.9,0.95,0.99,1.0
