"""A Case becomes a Pyomo model, the only statement of the maths."""

from pyomo.common.dependencies import DeferredImportCallbackFinder

# Pyomo answers any import of SciPy by importing scipy.stats, which takes a second. Without this hook
# it still does so, but only when it needs SciPy itself.
DeferredImportCallbackFinder._callbacks.pop("scipy", None)
