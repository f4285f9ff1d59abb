scale: 1.0  # multiplies otre_hourly
