# @package _global_
# How long can the plan do without its thermal plants, and how much does a full store help?
defaults:
  - override /study: outages
study:
  lose: [thermal]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      study.hours: 6,24,72
      study.initial_charge: dispatch,0.1,1
