"""`ClusteredLassoCV`: the scikit-learn estimator that chooses its own penalties."""

import numbers
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import get_routing_for_object

from clkit import _checks
from clkit._lazy import is_lazy, require_order
from clkit.models.estimators.base import ClusteredModel
from clkit.models.fitting.fit import fit
from clkit.models.fitting.prepared import Prepared
from clkit.models.fitting.rows import Parts, Rows, Source
from clkit.models.tuning.copies import find_copies
from clkit.models.tuning.folds import FOLDS, Split, default_splits
from clkit.models.tuning.grids import FUSIONS
from clkit.models.tuning.rules import RULES
from clkit.models.tuning.search import Tuning


class ClusteredLassoCV(ClusteredModel):
    """`ClusteredLasso`, with alpha and fusion chosen by cross-validation.

    Parameters
    ----------
    alphas : int or array, optional
        The alphas to try, or their number. A number gives each fusion a geometric grid from the
        smallest alpha at which every coefficient is zero, down to the paper's α₁ = `alpha1_min`.
        If you give either argument, that grid is solved in full; the other defaults to 50 or 1e-3.
        If you give neither, alpha falls until the held-out error has clearly passed its least value.
    fusions : float or array
        The fusions to try.
    cv : int, splitter or list of (train, test)
        A number of folds, five by default, gives the folds of `clkit cv`: scrambled, with the copies
        of a row kept together. A splitter or a list is used as elsewhere in scikit-learn.
    rule : "min" or "1se"
        Take the least mean squared error, or a simpler model within one standard error of it.
    n_jobs : int, optional
        Folds to work on at once: on threads, or through the joblib backend that is in use.
    verbose : bool
        Show a progress bar, with the time left, on standard error.
    blocks, l1, fit_intercept, standardize, refit, method, tol, max_iter
        As for `ClusteredLasso`. They apply inside each fold too, where the gap may be 100 times `tol`.

    Attributes
    ----------
    alpha_, fusion_ : the choice. The attributes of `ClusteredLasso` are those of its fit to all rows.
    fusions_, alphas_ : the grid; `alphas_` has a row for each fusion.
    mse_path_ : the held-out errors, fusions × alphas × folds.
    """

    def __init__(
        self,
        *,
        alphas: int | ArrayLike | None = None,
        fusions: ArrayLike = FUSIONS,
        alpha1_min: float | None = None,
        blocks: ArrayLike | None = None,
        l1: ArrayLike = 1.0,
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
        self.blocks = blocks
        self.l1 = l1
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
        """As `ClusteredLasso.fit`. Rows with one label in `groups` share a fold.

        After Ctrl-C the estimator holds the best model so far, and the interrupt is raised again.
        """
        treatment, tol, settings = self._begin(X, y)
        rule = _checks.choice(self.rule, "rule", RULES)
        source: Source
        if is_lazy(X):
            parts, splits = self._lazy_rows(X, y, sample_weight).reduce_folds(self._splits, groups)
            source = Parts(parts, treatment)
        else:
            source = self._rows(X, y, sample_weight, treatment)
            require_order(groups, "groups")
            splits = self._splits(len(source.y), groups, source)
        source = self._with_blocks(source, 1.0)[0]
        prepared = source.prepare()
        tuning = Tuning.plan(prepared, self.fusions, self.alphas, self.alpha1_min)
        with _progress_bar(self.verbose) as update:
            tuning.search(
                source, splits, tol, settings, refit=self.refit, n_jobs=self.n_jobs, on_progress=update
            )
        tuning.confirm(prepared, rule, tol, settings, self.refit)
        self._warn(prepared, tuning, rule)
        place = tuning.choose(rule)
        self.alpha_, self.fusion_ = float(tuning.alphas[place]), float(tuning.fusions[place[0]])
        self.alphas_, self.fusions_, self.mse_path_ = (
            tuning.alphas,
            tuning.fusions,
            tuning.curves.losses.copy(),
        )
        beta = self.alpha_ * prepared.weight
        rho = prepared.rho(beta, self.fusion_)
        self._keep(fit(prepared, beta, rho, tol, settings, start=tuning.start, refit=self.refit))
        if tuning.interrupted:
            raise KeyboardInterrupt
        return self

    def get_metadata_routing(self) -> Any:
        """Ask for `groups` if the splitter needs them, unless `set_fit_request` has said otherwise."""
        request = super().get_metadata_routing()
        if request.fit.requests.get("groups") is None:
            wanted = get_routing_for_object(self.cv).consumes("split", ["groups"])
            request.fit.add_request(param="groups", alias=bool(wanted))
        return request

    def _splits(self, m: int, groups: Any, rows: Rows | None = None) -> list[Split]:
        if self.cv is None or isinstance(self.cv, numbers.Integral):
            folds = FOLDS if self.cv is None else _checks.count(self.cv, "cv", 2)
            copies = find_copies(rows.X, rows.y) if rows and groups is None else None
            return default_splits(m, folds, copies=copies, groups=groups)
        data = (rows.X, rows.y) if rows else (np.empty((m, 0)),)
        extra = {} if groups is None else {"groups": groups}
        numbered = np.arange(m)  # so that masks and empty lists become row numbers too
        splits = [
            (numbered[train] if len(train) else numbered[:0], numbered[test] if len(test) else numbered[:0])
            for train, test in check_cv(self.cv).split(*data, **extra)
        ]
        if not splits:
            raise ValueError("cv gave no splits; if it is a generator, it has been used up.")
        return splits

    def _warn(self, prepared: Prepared, tuning: Tuning, rule: str) -> None:
        if not self.standardize and prepared.design.n:
            squares = prepared.design.column_squares
            if squares.max() > 100**2 * squares.min(initial=np.inf, where=squares > 0):
                warnings.warn(
                    "The columns' scales differ more than 100-fold, so the grid may end before the small "
                    "ones count, and their coefficients are hardly comparable. Consider standardize=True.",
                    stacklevel=3,
                )
        if tuning.uncertified:
            warnings.warn(tuning.doubts, ConvergenceWarning, stacklevel=3)
        for remark in tuning.remarks(rule):
            warnings.warn(remark, stacklevel=3)


@contextmanager
def _progress_bar(shown: bool) -> Iterator[Callable[[Tuning], None] | None]:
    if not shown:
        yield None
        return
    columns = "Cross-validating", BarColumn(), TaskProgressColumn(), "{task.description}"
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("", total=1)
        yield lambda now: bar.update(task, completed=now.fraction, description=now.progress)
        bar.update(task, completed=1, description="")
