# Three synthetic weather years, 2001 to 2003, of one area. Pick with data.year or data.years.
dir: ${sample:weather_years}
year: null
years: null
snapshot: false
resample: false
currency: null
