"""`ClusteredLasso`: the scikit-learn estimator at fixed penalties."""

from typing import Any, Self

from numpy.typing import ArrayLike

from clkit import _checks
from clkit._lazy import is_lazy
from clkit.models.estimators.base import ClusteredModel
from clkit.models.fitting.fit import fit
from clkit.models.fitting.rows import Parts, Source


class ClusteredLasso(ClusteredModel):
    """Linear regression whose coefficients become zero or fuse into equal-valued clusters.

    It minimises ‖y − Xw − c‖²/(2m) + alpha·(‖w‖₁ + (fusion/n)·Σ_{i<j} |w_i − w_j|).

    Parameters
    ----------
    alpha : float
        The strength of the whole penalty; positive.
    fusion : float
        The pull between coefficients, relative to the pull to zero. At 0 this is the lasso.
    blocks : array of n integers, optional
        The block of each column, numbered from 0. Only coefficients of one block are paired, and the n
        above is then the size of their block. `fusion` and `l1` may each have an entry for each block.
    l1 : float
        A factor on ‖w‖₁. A block whose `l1` is 0 only fuses, as suits the levels of a factor. If its
        fusion is 0 too, or it has one column, it is not penalised.
    fit_intercept : bool
        Fit c, unpenalised. Constant columns then get coefficient 0, and do not count in n.
    standardize : bool
        Penalise the effects per standard deviation. A cluster's members are then equal in
        `coef_ * scale_`, and `coef_` stays on the scale of X.
    refit : bool
        Keep the clusters, but refit their values by least squares, which removes the shrinkage.
    warm_start : bool
        Start from the last fit, if it had as many features.
    method, tol, max_iter
        As for `clkit.solve`.

    Attributes
    ----------
    coef_, intercept_
    labels_ : 0 for a zero coefficient, and 1, 2, ... for the clusters, largest penalised value first.
    cluster_values_ : the value of each non-zero cluster, in that order.
    scale_ : each column's standard deviation with `standardize`, and otherwise 1.
    constant_features_ : the indices of the columns that were set aside.
    dual_gap_ : a certified bound on the relative error of the penalised objective.
    n_iter_ : the solver's steps, at least 1.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).standard_normal((2000, 5))
    >>> ClusteredLasso(alpha=0.2).fit(X, X @ [2, 2, 0, -1, -1]).labels_
    array([1, 1, 0, 2, 2])
    """

    def __init__(
        self,
        alpha: float = 1.0,
        fusion: ArrayLike = 1.0,
        *,
        blocks: ArrayLike | None = None,
        l1: ArrayLike = 1.0,
        fit_intercept: bool = True,
        standardize: bool = False,
        refit: bool = False,
        warm_start: bool = False,
        method: str = "auto",
        tol: float = 1e-6,
        max_iter: int | None = None,
    ) -> None:
        self.alpha = alpha
        self.fusion = fusion
        self.blocks = blocks
        self.l1 = l1
        self.fit_intercept = fit_intercept
        self.standardize = standardize
        self.refit = refit
        self.warm_start = warm_start
        self.method = method
        self.tol = tol
        self.max_iter = max_iter

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """X may be an array, a sparse matrix, a data frame, or a Dask array or data frame."""
        last = self.coef_ * self.scale_ if self.warm_start and hasattr(self, "coef_") else None
        treatment, tol, settings = self._begin(X, y)
        alpha = _checks.number(self.alpha, "alpha")
        if alpha == 0:
            raise ValueError("alpha is zero, which is plain least squares: use LinearRegression.")
        source: Source
        if is_lazy(X):
            source = Parts(self._lazy_rows(X, y, sample_weight).reduce(), treatment)
        else:
            source = self._rows(X, y, sample_weight, treatment)
        source, fusion = self._with_blocks(source, self.fusion)
        prepared = source.prepare()
        start = last if last is not None and len(last) == len(prepared.scale) else None
        beta = alpha * prepared.weight
        self._keep(
            fit(prepared, beta, prepared.rho(beta, fusion), tol, settings, start=start, refit=self.refit)
        )
        return self
