"""A Pyomo model becomes a matrix, and the matrix a checked Solution."""

import sdom_run.model  # noqa: F401 (must come before SciPy)
