# What is lost when something fails, at each hour in turn?
name: outages
lose: []                  # required: storage.H2, thermal, imports, hydro, nuclear, network.LINE, ...
hours: 24                 # how long it lasts
recovery_hours: 0         # further hours in which unserved load still counts
left: {}                  # the share that is left: +study.left.storage.H2=0.25
lasts: {}                 # a duration of its own: +study.lasts.imports=12
critical_load: null       # MW to serve during study.hours, in a case of one area; null: the load
critical_share: null      # or this share of the load, in any case
initial_charge: dispatch  # what each store holds at the start: as in the dispatch, or a share of its energy
every: 1                  # starts are hours 1, 1 + every, ...
