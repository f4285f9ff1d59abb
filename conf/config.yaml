# Any key here or in the groups below can be set on the command line: sdom-run key=value.
# Technologies and studies declare their own groups; `sdom-run --cfg job` prints them all.
# null means "as the CSV files say".
defaults:
  - data: sample
  - design: default
  - study: plan
  - declared  # formulations, scalars, load, and a group for each technology
  - solver: default
  - report: default
  - _self_

case_name: null   # in the names of the output files; null: the name of the data folder
n_hours: null     # the first hours of the files; null: all of them
annualize: false  # true: weight operating costs by 8760 / hours

# Edits to one area of a zonal case, such as areas.north.load.scale=1.2.
areas: {}
