# A synthetic week of one area, in short tables with labels and stated units.
dir: ${sample:starter}
year: null
years: null
snapshot: false
resample: false
currency: null
