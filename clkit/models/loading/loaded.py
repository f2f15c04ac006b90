"""Data that has been opened, with its names and notes, ready to be solved or cross-validated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clkit._typing import Vector
from clkit.data import (
    Schema,
    scale_notice,
)
from clkit.data.errors import quote
from clkit.models.fitting.features import Recipe
from clkit.models.fitting.prepared import Prepared
from clkit.models.fitting.rows import Parts, Source
from clkit.models.tuning.copies import find_copies
from clkit.models.tuning.folds import FOLDS, Split, default_splits, splits_of
from clkit.models.tuning.grids import FUSIONS
from clkit.models.tuning.search import Tuning
from clkit.solvers.driver import Settings


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    schema: Schema
    recipe: Recipe
    source: Source
    n_samples: int
    reading_notes: tuple[str, ...]
    truth: Vector | None = None  # the true coefficients, where they are known
    remote: bool = False  # whether Dask workers read the rows

    @cached_property
    def names(self) -> Sequence[str]:
        return self.recipe.names(self.schema.feature_names)

    @cached_property
    def prepared(self) -> Prepared:
        return self.source.prepare()

    @property
    def streamed(self) -> bool:
        return isinstance(self.source, Parts)

    @cached_property
    def constant_features(self) -> np.ndarray:
        return np.setdiff1d(np.arange(len(self.names)), self.prepared.kept, assume_unique=True)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """All that the user should be told about the data, as plain text."""
        notes, constant = list(self.reading_notes), self.constant_features
        if len(constant):
            more = f" and {len(constant) - 8:,} more" if len(constant) > 8 else ""
            listed = ", ".join(quote(self.names[j]) for j in constant[:8])
            notes.append(f"Constant, so left to the intercept with coefficient 0: {listed}{more}.")
        if not self.recipe.standardize and (
            advice := scale_notice(self._spreads(), self.schema.feature_names)
        ):
            notes.append(advice)
        if notice := self.prepared.rounding_notice:
            notes.append(notice)
        return tuple(notes)

    def splits(self, folds: int) -> list[Split]:
        """A streamed study has the folds that it was opened with."""
        if not 2 <= folds <= self.n_samples:
            raise ValueError(
                f"--folds must be between 2 and the number of rows ({self.n_samples}), not {folds}."
            )
        if isinstance(self.source, Parts):
            return splits_of(np.arange(len(self.source.parts)), folds)
        X, y = self.source.X, self.source.y
        classes = None if self.recipe.is_squared else y > 0
        return default_splits(self.n_samples, folds, copies=find_copies(X, y), classes=classes)

    def tune(
        self,
        tol: float,
        settings: Settings,
        *,
        fusions: Sequence[float] = FUSIONS,
        points: int | None = None,
        alpha1_min: float | None = None,
        folds: int = FOLDS,
        refit: bool = True,
        rule: str = "1se",
        n_jobs: int = -1,
        on_progress: Callable[[Tuning], object] | None = None,
    ) -> Tuning:
        """Cross-validate the penalties. The defaults are those of `clkit cv`.

        Classes and counts are never refitted, since with many clusters that has no optimum.
        """
        splits, refit = self.splits(folds), refit and self.recipe.is_squared
        tuning = Tuning.plan(self.prepared, fusions, points, alpha1_min)
        if not self.recipe.is_squared:
            self._require_optima(splits)
        tuning.search(self.source, splits, tol, settings, refit=refit, n_jobs=n_jobs, on_progress=on_progress)
        tuning.confirm(self.prepared, rule, tol, settings, refit)
        return tuning

    def _require_optima(self, splits: list[Split]) -> None:
        for train, _ in splits:
            try:
                self.source.prepare(train).first_beta(1.0)
            except ValueError as error:
                raise ValueError(f"Too few rows are left when one fold is held out. {error}") from None

    def _spreads(self) -> Vector:
        """The standard deviations of the columns, before any expansion."""
        first = int(self.recipe.degree is not None and not self.recipe.intercept)
        linear = slice(first, first + len(self.schema.feature_names))
        if isinstance(self.source, Parts):
            moments = self.source.moments()
            return np.sqrt(np.diagonal(moments.scatter)[linear] / moments.weight)
        X = self.source.X
        if not isinstance(X, np.ndarray):
            mean = X.mean(axis=0)
            variance = X.power(2).mean(axis=0) - mean**2
            return np.sqrt(np.where(variance > 1e-12 * mean**2, variance, 0.0))
        sample = X[:: max(len(X) * (linear.stop - first) // 10**7, 1), linear]  # advice needs no more
        return (sample - sample[0]).std(axis=0)
