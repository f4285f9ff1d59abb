scale: 1.0  # multiplies Load_hourly
