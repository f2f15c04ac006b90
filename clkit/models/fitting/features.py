"""How a table's encoded columns become the model's features."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any

from clkit.data import Encoder, expand, monomial_names
from clkit.data.columns.names import find_column
from clkit.models.fitting.layout import Layout
from clkit.models.fitting.prepare import Treatment

PIECE_BYTES = 2**26
LOSS_OF = {"gaussian": "squared", "binomial": "logistic", "poisson": "poisson"}  # by family


def _features_of(entry: str, encoder: Encoder) -> list[int]:
    """The features of one column, or of several with commas between them, before any expansion."""
    features = list(encoder.feature_names)
    is_one = any(entry.casefold() == column.name.casefold() for column in encoder.columns)
    wanted = [entry] if is_one else entry.split(",")
    if encoder.n_unnamed:
        return [find_column(features, name, "--keep", by_number=False) for name in wanted]
    return [features.index(each) for name in wanted for each in encoder.find(name, "--keep").feature_names]


@dataclass(frozen=True)
class Recipe(Treatment):
    """With a `degree`, they are all monomials up to it: the constant too, if there is no intercept."""

    degree: int | None = None
    keep: tuple[str, ...] = ()  # columns that are not penalised

    @property
    def family(self) -> str:
        return next(family for family, loss in LOSS_OF.items() if loss == self.loss)

    def bound_to(self, encoder: Encoder) -> "Recipe":
        """With the names of this table's features, and the layout that `keep` asks for."""
        names = self.names(encoder.feature_names)
        first = int(self.degree is not None and not self.intercept)
        kept = [first + j for entry in self.keep for j in _features_of(entry, encoder)]
        return replace(self, column_names=names, layout=Layout.keeping(len(names), kept) if kept else None)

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
