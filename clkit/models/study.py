"""From a file or an example to a problem ready to solve: the one path for the CLI and the TUI."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from clkit import _checks
from clkit._typing import Vector
from clkit.data import (
    BlockStream,
    DataError,
    Dataset,
    ReadOptions,
    Schema,
    load_example,
    read_dataset,
    require_memory,
    scale_notice,
    should_stream,
)
from clkit.data.errors import quote
from clkit.models.fitting.prepared import Prepared
from clkit.models.fitting.recipe import Recipe
from clkit.models.fitting.rows import Parts, Rows, Source
from clkit.models.large.scheduler import read_on_workers
from clkit.models.large.streaming import Tally
from clkit.models.tuning.copies import find_copies
from clkit.models.tuning.folds import FOLDS, Split, default_splits, splits_of
from clkit.models.tuning.grids import FUSIONS
from clkit.models.tuning.search import Tuning
from clkit.solvers.driver import Settings

ALPHA1, FUSION = 0.01, 1.0


@dataclass(frozen=True)
class Origin:
    """A file and how to read it, or else a named example and its size."""

    file: Path | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    stream: bool | None = None  # None decides by size
    example: str | None = None
    k: int | None = None
    m: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class Penalties:
    """β, given outright or as α₁; and ρ, given outright or as a fusion."""

    alpha1: float | None = None
    fusion: float | None = None
    beta: float | None = None
    rho: float | None = None

    def __post_init__(self) -> None:
        for one, other in (("alpha1", "beta"), ("fusion", "rho")):
            given = [name for name in (one, other) if getattr(self, name) is not None]
            if len(given) == 2:
                raise ValueError(f"--{one} and --{other} set the same penalty; give only one.")
            for name in given:
                _checks.number(getattr(self, name), f"--{name}")
        if 0 in (self.alpha1, self.beta) and not self.rho:
            raise ValueError(
                "With no penalty this is plain least squares. Make --alpha1, --beta or --rho positive."
            )

    def resolve(self, prepared: Prepared) -> tuple[float, float]:
        """(β, ρ) for this problem."""
        alpha1 = ALPHA1 if self.alpha1 is None else self.alpha1
        beta = alpha1 * prepared.beta_unit if self.beta is None else self.beta
        fusion = FUSION if self.fusion is None else self.fusion
        return beta, prepared.rho(beta, fusion) if self.rho is None else self.rho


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


def from_dataset(dataset: Dataset, recipe: Recipe) -> Study:
    if recipe.family == "poisson" and (negative := np.count_nonzero(dataset.y < 0)):
        raise DataError(
            f"--family poisson needs counts, but the target {quote(dataset.schema.target)} is negative in "
            f"{negative:,} of its rows. Choose another with --target, or another family."
        )
    X, recipe = recipe.features(dataset.X), recipe.bound_to(dataset.schema)
    if (recipe.intercept or recipe.standardize) and not sp.issparse(X):
        require_memory(
            X.nbytes,
            f"Centring {X.shape[1]:,} features for {X.shape[0]:,} rows",
            "Try --stream or --no-intercept.",
        )
    source = Rows.checked(X, dataset.y, None, recipe)
    truth = dataset.truth if recipe.degree is None else None
    return Study(dataset.name, dataset.schema, recipe, source, len(dataset.y), dataset.notes, truth)


def open_study(
    origin: Origin,
    recipe: Recipe,
    folds: int = 1,
    on_progress: Callable[[float], object] | None = None,
    client: Any = None,
) -> Study:
    """Load the data, or stream it into `folds` parts, reporting the fraction read.

    Given a Dask client, a streamed folder is read by its workers.
    """
    if origin.file is None:
        if origin.example is None:
            raise DataError("Name a file, or try --example scenario3.")
        if not recipe.is_squared:
            raise ValueError(f"--family {recipe.family} needs a file; the examples are all gaussian.")
        return from_dataset(load_example(origin.example, origin.k, origin.m, origin.seed), recipe)
    if origin.stream and not recipe.is_squared:
        raise ValueError(f"--family {recipe.family} needs the rows, which --stream does not keep.")
    if not (recipe.is_squared and should_stream(origin.file) if origin.stream is None else origin.stream):
        return from_dataset(read_dataset(origin.file, origin.options), recipe)
    stream, tally = BlockStream(origin.file, origin.options), Tally(recipe, folds)
    remote = client is not None and read_on_workers(client, stream, tally, on_progress)
    if not remote:
        tally.read(stream, on_progress)
    tally.rename(stream.schema.feature_names)
    note = (
        f"The rows were streamed{' on the workers' if remote else ''}, and only their Gram matrix was kept."
    )
    recipe = recipe.bound_to(stream.schema)
    source = Parts(tuple(tally.parts), recipe)
    return Study(
        stream.name, stream.schema, recipe, source, stream.n_rows, (*stream.notes, note), remote=remote
    )
