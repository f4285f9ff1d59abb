case_name: two_years
data:
  dir: /study/two_years
  years:
  - 1997
  - 1998
  snapshot: false
  resample: false
annualize: true
formulations:
  hydro: run_of_river
  thermal: no_ramps
  imports: none
  exports: none
  network: copper_plate
scalars:
  GenMix_Target: 0.0
  r: 0.0
  LifeTimeVRE: 10.0
  AlphaNuclear: 1
  AlphaLargHy: 1
  AlphaOtheRe: 1
  EUE_max: 0.0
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
