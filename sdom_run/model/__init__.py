"""A Case becomes a Pyomo model, the only statement of the maths."""

from contextlib import suppress

# Pyomo answers any import of SciPy by importing scipy.stats, which takes a second, and has no public
# switch for that. If this private one goes, only the second is lost.
with suppress(ImportError, AttributeError):
    from pyomo.common.dependencies import DeferredImportCallbackFinder

    DeferredImportCallbackFinder._callbacks.pop("scipy", None)
