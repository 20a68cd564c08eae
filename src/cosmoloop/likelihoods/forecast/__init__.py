"""Fisher forecasts for a CMB experiment. They hold no data."""
