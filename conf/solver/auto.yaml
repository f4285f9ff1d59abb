# The banded interior-point method on long horizons, and HiGHS otherwise.
name: auto
