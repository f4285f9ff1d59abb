# Edits to Data_BalancingUnits.
set: {}      # one cell: +thermal.set.PLANT.MaxCapacity=8000
scale: {}    # a column, after set: thermal.scale.FuelCost=2
exclude: []  # plants to leave out
