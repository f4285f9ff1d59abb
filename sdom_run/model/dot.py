"""A linear expression that keeps its coefficients in an array."""

from copy import deepcopy
from typing import Any

from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from sdom_run.inputs.case import Array


class DotProduct(LinearExpression):
    """``terms + coefficients . variables``.

    Capacity factors are most of the model. Pyomo's object for each of them costs seconds and
    gigabytes, so they are made only if something asks for them, such as ``pprint`` or an LP writer.
    """

    __slots__ = ("coefficients", "terms", "variables")

    def __init__(self, terms: list[Any], coefficients: Array, variables: list[Any]) -> None:
        self.terms, self.coefficients, self.variables = terms, coefficients, variables
        self._nargs = len(terms) + len(variables)  # type: ignore[misc]

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """Pyomo's writers look expressions up by their exact class."""
        return LinearExpression

    def __getattr__(self, name: str) -> Any:
        if name != "_args":
            raise AttributeError(name)
        pairs = zip(self.coefficients.tolist(), self.variables, strict=True)
        self._args = [*self.terms, *map(MonomialTermExpression, pairs)]  # type: ignore[misc]
        return self._args

    def __deepcopy__(self, memo: dict[int, Any]) -> "DotProduct":
        return DotProduct(deepcopy(self.terms, memo), self.coefficients, deepcopy(self.variables, memo))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return DotProduct, (self.terms, self.coefficients, self.variables)
