# A synthetic year of one area. For your own case, give data.dir=FOLDER.
dir: ${sample:sample}
year: null       # picks among files that share a root name
years: null      # [1997,1998], 1980-2015 or all: those years, joined as one horizon
snapshot: false  # true: keep a copy of the inputs in the run folder
resample: false  # true: average files in steps of less than an hour to hours
currency: null   # such as EUR; null: as the headers state, or else USD
