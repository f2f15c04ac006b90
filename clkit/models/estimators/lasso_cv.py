"""`ClusteredLassoCV`: the scikit-learn estimator that chooses its own penalties."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from rich.console import Console
from rich.progress import Progress
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv

from clkit import _checks
from clkit.models.estimators.base import ClusteredModel
from clkit.models.fitting.fit import fit
from clkit.models.fitting.rows import Parts, Source
from clkit.models.large import on_dask
from clkit.models.tuning.search import FUSIONS, RULES, Tuning


class ClusteredLassoCV(ClusteredModel):
    """`ClusteredLasso`, with alpha and fusion chosen by cross-validation.

    Parameters
    ----------
    alphas : int or array
        The alphas to try, or their number. A number gives each fusion a geometric grid from the
        smallest alpha at which every coefficient is zero, down to the paper's α₁ = `alpha1_min`.
    fusions : float or array
        The fusions to try.
    cv : int, splitter or list of (train, test)
        As elsewhere in scikit-learn; five consecutive folds by default.
    rule : "min" or "1se"
        Take the least mean squared error, or a simpler model within one standard error of it.
    n_jobs : int, optional
        Paths to run at once, through joblib.
    verbose : bool
        Show a progress bar on standard error.
    fit_intercept, standardize, refit, method, tol, max_iter
        As for `ClusteredLasso`. They apply inside each fold too.

    Attributes
    ----------
    alpha_, fusion_ : the choice. The attributes of `ClusteredLasso` are those of its fit to all rows.
    fusions_, alphas_ : the grid; `alphas_` has a row for each fusion.
    mse_path_ : the held-out errors, fusions × alphas × folds.
    """

    def __init__(
        self,
        *,
        alphas: int | ArrayLike = 50,
        fusions: ArrayLike = FUSIONS,
        alpha1_min: float = 1e-3,
        cv: Any = None,
        rule: str = "min",
        fit_intercept: bool = True,
        standardize: bool = False,
        refit: bool = False,
        method: str = "auto",
        tol: float = 1e-6,
        max_iter: int | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.alphas = alphas
        self.fusions = fusions
        self.alpha1_min = alpha1_min
        self.cv = cv
        self.rule = rule
        self.fit_intercept = fit_intercept
        self.standardize = standardize
        self.refit = refit
        self.method = method
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Self:
        """As `ClusteredLasso.fit`. `groups` goes to the splitter."""
        rule = _checks.choice(self.rule, "rule", RULES)
        treatment, tol, settings = self._settings()
        splitter = check_cv(self.cv)
        source: Source
        if on_dask.is_lazy(X):
            parts, splits = self._lazy_rows(X, y, sample_weight).reduce_folds(splitter, groups)
            source = Parts(parts, treatment)
        else:
            source = self._rows(X, y, sample_weight, treatment)
            extra = {} if groups is None else {"groups": groups}
            splits = [
                (np.asarray(train), np.asarray(test))
                for train, test in splitter.split(source.X, source.y, **extra)
            ]
        if not splits:
            raise ValueError("cv gave no splits; if it is a generator, it has been used up.")
        prepared = source.prepare()
        if not self.standardize and prepared.design.n:
            squares = prepared.design.column_squares
            if squares.max() > 100**2 * squares.min(initial=np.inf, where=squares > 0):
                warnings.warn(
                    "The columns' scales differ more than 100-fold, so the grid may end before the small "
                    "ones count, and their coefficients are hardly comparable. Consider standardize=True.",
                    stacklevel=2,
                )
        tuning = Tuning.plan(prepared, self.fusions, self.alphas, self.alpha1_min, len(splits))
        with Progress(console=Console(stderr=True), disable=not self.verbose) as bar:
            task = bar.add_task("Cross-validating", total=1)
            for done in tuning.run(source, splits, tol, settings, refit=self.refit, n_jobs=self.n_jobs):
                bar.update(task, completed=done)
        if tuning.uncertified:
            warnings.warn(
                f"{tuning.uncertified} of the {tuning.errors.size} fits in the folds are not certified.",
                ConvergenceWarning,
                stacklevel=2,
            )
        place = tuning.choose(rule)
        self.alpha_, self.fusion_ = float(tuning.alphas[place]), float(tuning.fusions[place[0]])
        self.alphas_, self.fusions_, self.mse_path_ = tuning.alphas, tuning.fusions, tuning.errors
        beta = self.alpha_ * prepared.weight
        self._keep(fit(prepared, beta, prepared.rho(beta, self.fusion_), tol, settings, refit=self.refit))
        return self
