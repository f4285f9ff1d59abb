price_scale: 1.0     # multiplies Export_Prices
capacity_scale: 1.0  # multiplies Export_Cap
