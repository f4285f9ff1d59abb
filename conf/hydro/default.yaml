scale: 1.0  # multiplies lahy_hourly, and its minimum and maximum
