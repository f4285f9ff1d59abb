capacity_scale: 1.0  # multiplies LineCap_FT and LineCap_TF
