case_name: small
data:
  dir: /study/small
  snapshot: false
  resample: false
n_hours: 24
annualize: false
formulations:
  hydro: run_of_river
  imports: none
  exports: none
  thermal: no_ramps
  network: copper_plate
scalars:
  GenMix_Target: 0.95
  r: 0.05
  AlphaNuclear: 1.0
  AlphaOtheRe: 1.0
  LifeTimeVRE: 30.0
  AlphaLargHy: 1.0
  EUE_max: 40.0
design:
  dir: /study/learned
  mode: fixed
  keep_target: false
study:
  name: operate
  initial_charge: 0.5
  look_ahead: 8
  step: 4
  end_values: learned
areas: {}
solver:
  name: auto
  mip_gap: 0.002
  threads: 2
  options: {}
report:
  enabled: false
load:
  scale: 1.0
nuclear:
  scale: 1.0
other_renewables:
  scale: 1.0
solar:
  scale: {}
  set: {}
  exclude: []
  cost_case: moderate
wind:
  scale: {}
  set: {}
  exclude: []
  cost_case: moderate
hydro:
  scale: 1.0
imports:
  price_scale: 1.0
  capacity_scale: 1.0
exports:
  price_scale: 1.0
  capacity_scale: 1.0
thermal:
  scale: {}
  set: {}
  exclude: []
storage:
  scale: {}
  set: {}
  exclude: []
resilience:
  enabled: false
  served_share: 0.9
  critical_share: 1.0
network:
  capacity_scale: 1.0
