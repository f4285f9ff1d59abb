case_name: small
data:
  dir: /study/small
  snapshot: false
  resample: false
n_hours: 12
annualize: false
formulations:
  hydro: run_of_river
  thermal: no_ramps
  imports: none
  exports: none
  network: copper_plate
scalars:
  GenMix_Target: 0.95
  r: 0.05
  LifeTimeVRE: 30.0
  AlphaNuclear: 1.0
  AlphaLargHy: 1.0
  AlphaOtheRe: 1.0
  EUE_max: 40.0
load:
  scale: 1.0
nuclear:
  scale: 1.0
other_renewables:
  scale: 1.0
hydro:
  scale: 1.0
imports:
  price_scale: 1.0
  capacity_scale: 1.0
exports:
  price_scale: 1.0
  capacity_scale: 1.0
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
thermal:
  scale: {}
  set: {}
  exclude: []
storage:
  scale: {}
  set: {}
  exclude: []
study:
  name: outages
  slack: 0.01
  of: []
  lose:
  - wind
  hours: 4
  recovery_hours: 0
  left: {}
  lasts: {}
  initial_charge: dispatch
  every: 1
network:
  capacity_scale: 1.0
areas: {}
resilience:
  enabled: false
  served_share: 0.9
  critical_share: 1.0
solver:
  name: auto
  mip_gap: 0.002
  threads: 1
  options: {}
report:
  enabled: false
