# The starter's synthetic plants, which can fail, in 2001 to 2003. Pick with data.year or data.years.
dir: ${sample:fleet}
year: null
years: null
snapshot: false
resample: false
currency: null
