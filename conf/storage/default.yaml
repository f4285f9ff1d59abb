# Edits to StorageData.
set: {}      # one cell: +storage.set.H2.E_Capex=2
scale: {}    # a row, after set: storage.scale.P_Capex=0.7
exclude: []  # technologies to leave out: storage.exclude=[H2,CAES]
