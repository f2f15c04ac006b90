"""What the two estimators for tables share: their arguments, the fit, and `transform`."""

import numbers
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import effective_n_jobs
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from clkit import _checks
from clkit._typing import Vector
from clkit.data import Coded, encode_frame, learn_frame
from clkit.data.cells.meaning import level
from clkit.data.errors import listing, quote
from clkit.data.features.bins import BINS
from clkit.models.fitting.columns import refuse_dates
from clkit.models.grouping.fit import find_groups
from clkit.models.grouping.groups import FIELDS
from clkit.models.grouping.roles import Roles
from clkit.models.grouping.task import RowSplits, task_of
from clkit.models.tuning.folds import FOLDS


class GroupedModel(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    def __init__(
        self,
        *,
        categorical: Any = None,
        ordinal: Any = None,
        bin: Any = None,
        keep: Any = None,
        together: Any = None,
        n_bins: int = BINS,
        cv: Any = FOLDS,
        n_jobs: int | None = None,
    ) -> None:
        self.categorical = categorical
        self.ordinal = ordinal
        self.bin = bin
        self.keep = keep
        self.together = together
        self.n_bins = n_bins
        self.cv = cv
        self.n_jobs = n_jobs

    def transform(self, X: Any) -> Any:
        """X with each level replaced by its `group`, and each missing number by the training mean.

        A frame gives a frame of the same library, and in pandas the groups are categories. A new
        level joins the group that is nearest to its column's average.
        """
        coded, model = self._encode(X), self._model
        factors, is_pandas = zip(model.factors, model.groups_of(coded), strict=True), hasattr(X, "iloc")
        columns = {name: coded.numbers[:, j] for name, j in self._places.items()}
        for factor, group in factors:
            categories = np.arange(factor.group.max() + 1)
            columns[factor.name] = pd.Categorical.from_codes(group, categories) if is_pandas else group
        columns = {column.name: columns[column.name] for column in model.encoder.columns}
        if is_pandas:
            labels = {str(label): label for label in X.columns}
            return pd.DataFrame(columns, index=X.index).rename(columns=labels)
        return (
            type(X)(columns) if hasattr(X, "columns") else np.column_stack([*columns.values()]).astype(float)
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "groups_")

    @property
    def _places(self) -> dict[str, int]:
        encoder = self._model.encoder
        return {c.name: encoder.places[c.name] for c in encoder.columns if not c.levels}

    def _begin(self, y: Any) -> tuple[np.ndarray, str]:
        """Forget the last fit, so that a failure leaves no mixture of the two. Return y and its name."""
        for name in [name for name in vars(self) if name.endswith("_") and not name.startswith("_")]:
            delattr(self, name)
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        refuse_dates(y, "y")
        label = getattr(y, "name", None)
        return column_or_1d(y, warn=True), label if isinstance(label, str) and label else "y"

    def _fit(
        self, X: Any, y: Vector, target: str, family: str, sample_weight: Any, offset: Any, groups: Any
    ) -> None:
        X = _table(X)
        roles = self._roles(X)
        coded = learn_frame(X, [*roles.categorical, *roles.ordinal], target)
        m = len(coded)
        if len(y) != m:
            raise ValueError(f"y has {len(y)} entries, but X has {m} rows.")
        labels = None if groups is None else _one_for_each(np.asarray(groups), "groups", m)
        codes = None if labels is None else pd.factorize(labels, use_na_sentinel=False)[0]
        task = task_of(
            replace(coded, y=y, weights=_weights(sample_weight, m), groups=codes),
            family,
            roles,
            offset=_offset(offset, m, family),
            folds=self._folds(X, y, labels),
            bins=_checks.count(self.n_bins, "n_bins", 2),
        )
        answer = find_groups(task, threads=effective_n_jobs(self.n_jobs))
        for message in answer.warnings + [note for note in answer.notes if note.startswith("Left out")]:
            warnings.warn(message, stacklevel=3)
        validate_data(self, X, skip_check_array=True)
        self._model, self._family = answer.model, family
        self.n_parameters_, self.intercept_ = self._model.n_parameters, self._model.intercept
        self.cv_error_, self.dual_gap_ = self._model.error, answer.certificate.gap
        records = self._model.records()
        table = pd.DataFrame(records, columns=FIELDS)
        table["level"] = pd.Series([record[1] for record in records], dtype=object)  # so that 3 stays 3
        self.groups_ = table

    def _roles(self, X: Any) -> Roles:
        named = hasattr(X, "columns")
        labels = list(X.columns) if named else [f"x{j}" for j in range(X.shape[1])]

        def name(role: str, wanted: Any) -> str:
            if (
                isinstance(wanted, numbers.Integral)
                and wanted not in labels
                and 0 <= int(wanted) < len(labels)
            ):
                wanted = labels[int(wanted)]
            if str(wanted) not in (known := [str(label) for label in labels]):
                raise ValueError(
                    f"`{role}` names {quote(str(wanted))}, which is not a column. "
                    f"The columns are {listing(known, 12)}."
                )
            return str(wanted)

        def names(role: str, given: Any) -> list[str]:
            return [name(role, wanted) for wanted in _listed(given)]

        orders = self.ordinal if isinstance(self.ordinal, Mapping) else dict.fromkeys(_listed(self.ordinal))
        ordinal = {
            name("ordinal", column): [v if isinstance(v, str) else level(str(v)) for v in _listed(order)]
            for column, order in orders.items()
        }
        sets = _listed(self.together)
        sets = sets if all(np.ndim(members) for members in sets) else [sets]
        together = None if self.together is None else [names("together", members) for members in sets]
        categorical, bins, keep = (
            names(role, getattr(self, role)) for role in ("categorical", "bin", "keep")
        )
        return Roles(categorical, ordinal, bins, keep, together, _as_argument)

    def _folds(self, X: Any, y: Vector, groups: Any) -> int | RowSplits:
        if self.cv is None or isinstance(self.cv, numbers.Integral):
            return FOLDS if self.cv is None else _checks.count(self.cv, "cv", 2)
        rows, extra = np.arange(len(y)), {} if groups is None else {"groups": groups}
        splits = check_cv(self.cv, y, classifier=is_classifier(self)).split(X, y, **extra)
        return [(rows[train], rows[test]) for train, test in splits if len(train) and len(test)]

    def _encode(self, X: Any) -> Coded:
        check_is_fitted(self)
        X = _table(X)
        if not hasattr(X, "columns") and X.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {X.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )
        return encode_frame(X, self._model.encoder)

    def _linear(self, X: Any, offset: ArrayLike | None) -> Vector:
        coded = self._encode(X)
        shift = _offset(offset, len(coded), self._family)
        return self._model.linear(coded) + (0 if shift is None else shift)


def _as_argument(role: str) -> str:
    return "`cv`" if role == "folds" else f"`{role}`"


def _listed(given: Any) -> list[Any]:
    return [] if given is None else [given] if isinstance(given, str | numbers.Integral) else list(given)


def _table(X: Any) -> Any:
    """A frame, or else an array with rows and columns."""
    if hasattr(X, "toarray"):
        raise TypeError(
            "A sparse matrix cannot hold a table's columns. Give a dense array, or use ClusteredLassoCV."
        )
    if hasattr(X, "columns"):
        return X
    array = np.asarray(X)
    array = np.asarray(X, object) if array.dtype.kind in "US" else array  # or mixed rows would be all text
    if array.ndim != 2:
        raise ValueError(f"X must have rows and columns, not the shape {array.shape}. Reshape your data.")
    if not array.shape[1]:
        raise ValueError(f"X has 0 feature(s) (shape={array.shape}) while a minimum of 1 is required.")
    return array


def _one_for_each(values: np.ndarray, name: str, m: int) -> np.ndarray:
    if values.shape != (m,):
        raise ValueError(f"{name} has the shape {values.shape}, but X has {m} rows.")
    return values


def _weights(sample_weight: Any, m: int) -> Vector | None:
    if sample_weight is None:
        return None
    weights = np.full(m, sample_weight) if np.isscalar(sample_weight) else sample_weight
    weights = _checks.non_negative(_checks.vector(weights, "sample_weight", m, "rows"), "sample_weight")
    if not weights.any():
        raise ValueError("Every sample_weight is zero. Give some rows a weight above zero.")
    return weights / weights.max()


def _offset(offset: Any, m: int, family: str) -> Vector | None:
    """−∞ is the logarithm of no exposure."""
    if offset is None:
        return None
    values = _one_for_each(_checks.real_array(offset, "offset"), "offset", m)
    if (wrong := ~np.isfinite(values) & ((values != -np.inf) | (family != "poisson"))).any():
        hint = " It is log(exposure), so look for a negative or missing exposure." * (family == "poisson")
        raise ValueError(f"{_checks.not_finite('offset', values[wrong][0], int(wrong.argmax()))}{hint}")
    return values
