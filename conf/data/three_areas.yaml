# A synthetic year of three areas in a row, joined by two lines.
dir: ${sample:three_areas}
year: null
years: null
snapshot: false
resample: false
currency: null
