"""What the two scikit-learn estimators share: reading the data, and everything after the fit."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from clkit import _checks
from clkit._lazy import is_lazy, require_order
from clkit._typing import Vector
from clkit.models.fitting.columns import refuse_dates, treatment_of
from clkit.models.fitting.fit import Fit
from clkit.models.fitting.layout import checked_layout
from clkit.models.fitting.prepare import Treatment
from clkit.models.fitting.rows import Rows, Source
from clkit.models.large import on_dask
from clkit.models.large.capacity import require_gram
from clkit.solvers.api import checked_settings
from clkit.solvers.driver import Settings

_SPARSE = ["csc", "csr"]


def forget_fit(estimator: BaseEstimator) -> None:
    """Delete what the last fit learned, so that a failure of the next leaves no mixture of the two."""
    for name in [name for name in vars(estimator) if name.endswith("_") and not name.startswith("_")]:
        delattr(estimator, name)


class ClusteredModel(TransformerMixin, RegressorMixin, BaseEstimator):
    fit_intercept: bool
    standardize: bool
    refit: bool
    method: str
    tol: float
    max_iter: int | None
    # An estimator that version 0.1.0 pickled has neither of these.
    blocks: ArrayLike | None = None
    l1: ArrayLike = 1.0

    def predict(self, X: Any) -> Vector:
        """X·coef_ + intercept_. A Dask collection gives a lazy Dask array."""
        check_is_fitted(self)
        return self._product(X, self.coef_) + self.intercept_

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """R² of the predictions. Dask collections are scored where they lie."""
        check_is_fitted(self)
        refuse_dates(y, "y")
        if not is_lazy(X):
            require_order(y, "y")
            require_order(sample_weight, "sample_weight")
            return super().score(X, y, sample_weight)
        self._check_columns(X)
        return on_dask.LazyRows.of(X, y, sample_weight).r_squared(self.coef_, self.intercept_)

    def transform(self, X: Any) -> Any:
        """One column for each non-zero cluster, in the order of `labels_`: the sum of its members.

        With `standardize`, each member is first divided by its `scale_`.
        """
        check_is_fitted(self)
        members = np.flatnonzero(self.labels_)
        places = members, self.labels_[members] - 1
        shape = self.n_features_in_, self.labels_.max()
        return self._product(X, sp.csc_array((1 / self.scale_[members], places), shape))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Each cluster's members, joined by "+". Past five members, the rest are counted."""
        check_is_fitted(self)
        known = getattr(self, "feature_names_in_", None)
        if input_features is None:
            names = np.array([f"x{j}" for j in range(self.n_features_in_)]) if known is None else known
        else:
            names = np.asarray(input_features, dtype=object)
            if known is not None and not np.array_equal(known, names):
                raise ValueError("input_features is not equal to feature_names_in_")
            if len(names) != self.n_features_in_:
                raise ValueError(
                    f"input_features should have length equal to number of features ({self.n_features_in_}), "
                    f"got {len(names)}"
                )
        order = np.argsort(self.labels_, kind="stable")
        joined = []
        for members in np.split(order, np.cumsum(np.bincount(self.labels_))[:-1])[1:]:
            rest = f"+{len(members) - 5} more" if len(members) > 5 else ""
            joined.append("+".join(map(str, names[members[:5]])) + rest)
        return np.array(joined, dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def _check_columns(self, lazy: Any) -> None:
        refuse_dates(lazy, "X")
        validate_data(self, on_dask.header(lazy), reset=False, skip_check_array=True)

    def _product(self, X: Any, right: Any) -> Any:
        if is_lazy(X):
            self._check_columns(X)
            return on_dask.product(X, right)
        refuse_dates(X, "X")
        return validate_data(self, X, accept_sparse=_SPARSE, dtype=np.float64, reset=False) @ right

    def _begin(self, X: Any, y: Any) -> tuple[Treatment, float, Settings]:
        """Forget the last fit, and check the settings."""
        forget_fit(self)
        for name in ("fit_intercept", "standardize", "refit"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise ValueError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        settings = checked_settings(self.method, "gap", self.max_iter, None, None)
        return (
            treatment_of(X, y, self.fit_intercept, self.standardize),
            _checks.number(self.tol, "tol"),
            settings,
        )

    def _rows(self, X: Any, y: Any, sample_weight: ArrayLike | None, treatment: Treatment) -> Rows:
        require_order(y, "y")
        require_order(sample_weight, "sample_weight")
        X, y = validate_data(self, X, y, accept_sparse=_SPARSE, dtype=np.float64, y_numeric=True)
        return Rows.checked(X, y, sample_weight, treatment)

    def _lazy_rows(self, X: Any, y: Any, sample_weight: Any) -> on_dask.LazyRows:
        validate_data(self, on_dask.header(X), skip_check_array=True)
        require_gram(self.n_features_in_, 1)
        return on_dask.LazyRows.of(X, y, sample_weight)

    def _with_blocks(self, source: Source, fusion: ArrayLike) -> tuple[Source, float]:
        """The source with the layout of `blocks`, and the one fusion that goes with that layout."""
        layout, strength = checked_layout(self.blocks, self.l1, fusion, self.n_features_in_)
        return replace(source, treatment=replace(source.treatment, layout=layout)), strength

    def _keep(self, fit: Fit) -> None:
        result = fit.result
        self.coef_, self.intercept_, self.labels_ = fit.coef, fit.intercept, fit.labels
        self.scale_ = fit.prepared.scale
        self.cluster_values_ = np.array([cluster.value for cluster in fit.clusters])
        self.constant_features_ = np.setdiff1d(np.arange(len(fit.coef)), fit.prepared.kept)
        self.dual_gap_, self.n_iter_ = result.gap, max(result.n_iter, 1)
        if notice := fit.prepared.rounding_notice:
            warnings.warn(notice, stacklevel=3)
        if not result.converged:
            warnings.warn(
                f"The fit is not certified: its gap is {result.gap:.1e}, and tol is {self.tol:.1e}. "
                + result.message,
                ConvergenceWarning,
                stacklevel=3,
            )
