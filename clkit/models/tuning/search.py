"""Cross-validation over alpha and fusion: a path for each fold and fusion."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from clkit import _checks
from clkit._typing import Matrix, Vector
from clkit.models.fitting.fit import fit_path
from clkit.models.fitting.prepare import Prepared
from clkit.models.fitting.rows import Source
from clkit.models.paths import beta_grid
from clkit.models.tuning.folds import Split
from clkit.solvers.driver import Settings

FUSIONS = (0.0, 0.3, 1.0, 3.0, 10.0)
RULES = ("min", "1se")

# The place in the grid (fusion, alpha, fold), then the error, the clusters and whether it converged.
_Score = tuple[tuple[int, int, int], float, int, bool]


@dataclass(eq=False)
class Tuning:
    """The grid and its held-out errors, which are NaN until `run` has filled them in."""

    fusions: Vector
    alphas: Matrix  # fusions × points, falling
    alpha1s: Matrix  # the same penalties, as the α₁ of the whole data
    errors: np.ndarray  # fusions × points × folds
    clusters: np.ndarray  # likewise
    uncertified: int = 0

    @classmethod
    def plan(
        cls, whole: Prepared, fusions: ArrayLike, alphas: int | ArrayLike, alpha1_min: float, folds: int
    ) -> "Tuning":
        fusions = _checks.vector(np.atleast_1d(fusions), "fusions").copy()
        _checks.number(fusions.min(), "fusions")
        betas = np.array([beta_grid(whole, fusion, alphas, alpha1_min) for fusion in fusions])
        blank = np.full((*betas.shape, folds), np.nan)
        return cls(fusions, betas / whole.weight, betas / whole.beta_unit, blank, blank.copy())

    def run(
        self,
        source: Source,
        splits: Sequence[Split],
        tol: float,
        settings: Settings,
        *,
        refit: bool = False,
        n_jobs: int | None = None,
    ) -> Iterator[float]:
        """Fill in the errors, yielding the fraction done after each one."""
        from joblib import Parallel, delayed, effective_n_jobs

        job = _Job(self.fusions, self.alphas, tol, settings, refit)
        everything = range(len(self.fusions))
        if effective_n_jobs(n_jobs) == 1:
            batches = (job.scores(source, split, fold, everything) for fold, split in enumerate(splits))
        else:
            batches = Parallel(n_jobs, return_as="generator", batch_size=1)(
                delayed(_score_list)(job, source, split, fold, [f])
                for fold, split in enumerate(splits)
                for f in everything
            )
        scores = (score for batch in batches for score in batch)
        for done, (place, error, clusters, converged) in enumerate(scores, 1):
            self.errors[place], self.clusters[place] = error, clusters
            self.uncertified += not converged
            yield done / self.errors.size
        if np.isnan(self.errors).all():
            raise ValueError("No fold has a test row with a positive weight.")

    @property
    def mean(self) -> Matrix:
        """The mean error over the folds that are in."""
        return np.ma.masked_invalid(self.errors).mean(axis=2).filled(np.nan)

    @property
    def standard_error(self) -> Matrix:
        errors = np.ma.masked_invalid(self.errors)
        return (errors.std(axis=2) / np.sqrt(np.maximum(errors.count(axis=2) - 1, 1))).filled(np.nan)

    def choose(self, rule: str) -> tuple[int, int]:
        """The place (fusion, alpha) of the least error, or of a simpler model nearly as good.

        For "1se", each fusion offers its largest alpha within one standard error of the least
        error, and the offer with the fewest clusters wins.
        """
        mean = self.mean
        best = _first_least(mean)
        if rule == "min":
            return best
        bound = mean[best] + self.standard_error[best]
        close = [place for place in self.offers(rule) if mean[place] <= bound]
        return min(close, key=lambda place: np.nanmean(self.clusters[place]))

    def offers(self, rule: str) -> list[tuple[int, int]]:
        """Each fusion's best place under the rule. One that never comes close offers its least error."""
        mean = self.mean
        best = _first_least(mean)
        close = (mean <= mean[best] + self.standard_error[best]) & (rule == "1se")
        return [
            (f, int(np.argmax(close[f])) if close[f].any() else _first_least(mean[[f]])[1])
            for f in range(len(mean))
            if not np.isnan(mean[f]).all()
        ]


def _first_least(errors: Matrix) -> tuple[int, int]:
    """Errors that differ by rounding alone are a tie, which the first of them wins."""
    row, column = np.argwhere(errors <= np.nanmin(errors) * (1 + 1e-10))[0]
    return int(row), int(column)


@dataclass(frozen=True)
class _Job:
    fusions: Vector
    alphas: Matrix
    tol: float
    settings: Settings
    refit: bool

    def scores(self, source: Source, split: Split, fold: int, which: Sequence[int]) -> Iterator[_Score]:
        """Centring, scaling and the constant columns are all decided by the training rows alone."""
        error = source.scorer(split[1])
        if error is None:
            return
        prepared = source.prepare(split[0])
        for f in which:
            betas = self.alphas[f] * prepared.weight
            for a, fit in enumerate(
                fit_path(prepared, betas, self.fusions[f], self.tol, self.settings, self.refit)
            ):
                yield (f, a, fold), error(fit.coef, fit.intercept), fit.n_clusters, fit.result.converged


def _score_list(job: _Job, source: Source, split: Split, fold: int, which: Sequence[int]) -> list[_Score]:
    return list(job.scores(source, split, fold, which))
