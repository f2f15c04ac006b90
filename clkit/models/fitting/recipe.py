"""How a table's encoded columns become the model's features."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

from clkit.data import expand, monomial_names
from clkit.models.fitting.prepare import Treatment

PIECE_BYTES = 2**26


@dataclass(frozen=True)
class Recipe(Treatment):
    """With a `degree`, they are all monomials up to it: the constant too, if there is no intercept."""

    degree: int | None = None

    def names(self, columns: Sequence[str]) -> Sequence[str]:
        return (
            columns
            if self.degree is None
            else monomial_names(columns, self.degree, constant=not self.intercept)
        )

    def factors(self, columns: Sequence[str]) -> Iterator[tuple[str, ...]]:
        """The columns whose product each feature is, sorted, so that their order does not matter."""
        lowest = int(self.degree is None or self.intercept)
        for degree in range(lowest, (self.degree or 1) + 1):
            yield from map(tuple, map(sorted, combinations_with_replacement(columns, degree)))

    def features(self, X: Any) -> Any:
        return X if self.degree is None else expand(X, self.degree, constant=not self.intercept)

    def pieces(self, X: Any, n: int) -> Iterator[tuple[slice, Any]]:
        """The n features of X, for few enough rows at a time that they take little memory."""
        if self.degree is None:
            yield slice(0, X.shape[0]), X
            return
        step = max(PIECE_BYTES // (8 * n), 1)
        for start in range(0, X.shape[0], step):
            rows = slice(start, min(start + step, X.shape[0]))
            yield rows, self.features(X[rows])
