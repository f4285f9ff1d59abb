capacity_scale: 1.0  # multiplies LineCap_FT and LineCap_TF
# Edits to interconnections.
set: {}      # one cell: +network.set.LINE.Loss=0.03
scale: {}    # a column, after set: network.scale.Capex=0.5
exclude: []  # lines to leave out
