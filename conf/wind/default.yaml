# Edits to CapWind. CAPEX_M and FOM_M stand for the costs of the chosen cost case.
cost_case: moderate  # or advanced or conservative: the _M, _A or _C columns
set: {}              # one cell: +wind.set.SITE.capacity=500
scale: {}            # a column, after set: wind.scale.CAPEX_M=0.8
exclude: []          # sites to leave out
