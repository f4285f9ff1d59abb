# Any key here or in the groups below can be set on the command line: sdom-run key=value.
# null means "as the CSV files say".
defaults:
  - data: sample
  - design: default
  - study: plan
  - formulations: default
  - scalars: default
  - load: default
  - nuclear: default
  - other_renewables: default
  - hydro: default
  - imports: default
  - exports: default
  - solar: default
  - wind: default
  - thermal: default
  - storage: default
  - network: default
  - resilience: default
  - solver: default
  - report: default
  - _self_

case_name: null   # in the names of the output files; null: the name of the data folder
n_hours: null     # the first hours of the files; null: all of them
annualize: false  # true: weight operating costs by 8760 / hours

# Edits to one area of a zonal case, such as areas.north.load.scale=1.2. An area takes the keys of
# load, nuclear, other_renewables, hydro, imports, exports, solar, wind, thermal and storage.
areas: {}
