price_scale: 1.0     # multiplies Import_Prices
capacity_scale: 1.0  # multiplies Import_Cap
