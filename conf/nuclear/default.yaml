scale: 1.0  # multiplies Nucl_hourly
