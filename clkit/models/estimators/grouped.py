"""What the two estimators for tables share: their arguments, the fit, and `transform`."""

import numbers
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from joblib import effective_n_jobs
from numpy.typing import ArrayLike
from pandas.api.types import is_list_like
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from clkit import _checks
from clkit._lazy import is_lazy, require_order
from clkit._typing import Vector
from clkit.data import Coded, encode_frame, learn_frame
from clkit.data.cells.meaning import level
from clkit.data.errors import listing, quote
from clkit.data.features.bins import BINS
from clkit.models.estimators.base import forget_fit
from clkit.models.estimators.sides import checked_offset, in_unit_weights, with_sides
from clkit.models.fitting.columns import refuse_dates
from clkit.models.grouping.fit import find_groups
from clkit.models.grouping.groups import FIELDS
from clkit.models.grouping.roles import Roles
from clkit.models.grouping.task import RowSplits, task_of
from clkit.models.large.frame_table import Blocks, frame_table, row_by_row
from clkit.models.large.on_dask import header
from clkit.models.large.table import Table, cores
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
        if is_lazy(X):
            return self._lazily_transformed(X)
        coded, model = self._encode(X), self._model
        factors, is_pandas = zip(model.factors, model.groups_of(coded), strict=True), hasattr(X, "iloc")
        columns = dict(zip((number.name for number in model.numbers), coded.numbers.T, strict=True))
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

    def _lazily_transformed(self, X: Any) -> Any:
        check_is_fitted(self)
        empty = self.transform(pd.DataFrame(np.nan, [0], X.columns) if hasattr(X, "columns") else header(X))[
            :0
        ]
        empty = empty.set_index(X._meta.index) if hasattr(X, "columns") else empty
        return row_by_row(lambda X, offset: self.transform(X), empty, X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "groups_")

    def _begin(self, X: Any, y: Any) -> tuple[Any, str]:
        """Forget the last fit. Return y and its name."""
        forget_fit(self)
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        refuse_dates(y, "y")
        label = None if is_lazy(y) and hasattr(y, "chunks") else getattr(y, "name", None)
        if not is_lazy(X):
            require_order(y, "y")
        y = y if is_lazy(X) and is_lazy(y) else column_or_1d(y, warn=True)
        return y, label if isinstance(label, str) and label else "y"

    def _fit(self, X: Any, target: str, family: str, read_y: Callable[[Any], Vector], **columns: Any) -> None:
        """`columns` are y, sample_weight, offset and groups. `read_y` makes numbers of y, or of a block."""
        X, sides = _table(X), partial(with_sides, family, read_y)
        roles, threads = self._roles(X), cores() if self.n_jobs is None else effective_n_jobs(self.n_jobs)
        categorical, bins = [*roles.categorical, *roles.ordinal], _checks.count(self.n_bins, "n_bins", 2)
        if is_lazy(X):
            blocks = Blocks.of(X, **columns).steady()
            table, X = frame_table(blocks, categorical, target, sides, threads), header(X)
            folds = self._folds(np.empty((table.n_rows, 0)), read_y, blocks.column)
        else:
            for name, values in columns.items():
                require_order(values, name)
            piece = in_unit_weights(sides(learn_frame(X, categorical, target), **columns))
            table = Table.of(piece.coded, piece.offset, threads)
            folds = self._folds(X, read_y, columns.__getitem__)
        task = task_of(table, family, roles, folds=folds, bins=bins)
        answer = find_groups(task, threads=threads if task.is_tall else effective_n_jobs(self.n_jobs))
        for message in answer.warnings + [note for note in answer.notes if note.startswith("Left out")]:
            warnings.warn(message, stacklevel=3)
        validate_data(self, X, skip_check_array=True)
        self._model, self._family = answer.model, family
        self.n_parameters_, self.intercept_ = self._model.n_parameters, self._model.intercept
        self.cv_error_, self.dual_gap_ = self._model.error, answer.certificate.gap
        records = self._model.records()
        found = pd.DataFrame(records, columns=FIELDS)
        found["level"] = pd.Series([record[1] for record in records], dtype=object)  # so that 3 stays 3
        self.groups_ = found

    def _roles(self, X: Any) -> Roles:
        named = hasattr(X, "columns")
        labels = list(X.columns) if named else [f"x{j}" for j in range(X.shape[1])]

        def name(role: str, wanted: Any) -> str:
            if (
                isinstance(wanted, numbers.Integral)
                and not isinstance(wanted, bool)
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
            listed = _listed(given)
            if len(listed) == len(labels) and all(isinstance(v, bool | np.bool_) for v in listed):
                listed = list(compress(labels, listed))
            return [name(role, wanted) for wanted in listed]

        orders = self.ordinal
        if not isinstance(orders, Mapping):
            orders = dict.fromkeys(names("ordinal", orders))
        ordinal = {
            name("ordinal", column): [v if isinstance(v, str) else level(str(v)) for v in _listed(order)]
            for column, order in orders.items()
        }
        sets = _listed(self.together)
        sets = sets if all(is_list_like(members) for members in sets) else [sets]
        together = None if self.together is None else [names("together", members) for members in sets]
        categorical, bins, keep = (
            names(role, getattr(self, role)) for role in ("categorical", "bin", "keep")
        )
        return Roles(categorical, ordinal, bins, keep, together, _as_argument)

    def _folds(
        self, X: Any, read_y: Callable[[Any], Vector], column: Callable[[str], Any]
    ) -> int | RowSplits:
        """`column` fetches y or the groups, which only a splitter needs."""
        if self.cv is None or isinstance(self.cv, numbers.Integral):
            return FOLDS if self.cv is None else _checks.count(self.cv, "cv", 2)
        y, groups = read_y(column("y")), column("groups")
        rows, extra = np.arange(len(y)), {} if groups is None else {"groups": np.asarray(groups)}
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

    def _predicted(self, X: Any, offset: ArrayLike | None, finish: Callable[[Vector], np.ndarray]) -> Any:
        """`finish` of the linear predictor. For a Dask X that is a lazy array."""
        if is_lazy(X):
            check_is_fitted(self)
            return row_by_row(partial(self._predicted, finish=finish), finish(np.zeros(0)), X, offset)
        coded = self._encode(X)
        shift = checked_offset(offset, len(coded), self._family)
        return finish(self._model.linear(coded) + (0 if shift is None else shift))

    def _scored(
        self, measure: Callable[..., float], X: Any, y: Any, sample_weight: Any, offset: Any
    ) -> float:
        if not is_lazy(X):
            return float(measure(y, self.predict(X, offset), sample_weight=sample_weight))
        blocks = Blocks.of(X, y=y, sample_weight=sample_weight, offset=offset).steady()
        predicted = blocks.gathered(lambda X, offset, **_: self.predict(X, offset))
        return float(measure(blocks.column("y"), predicted, sample_weight=blocks.column("sample_weight")))


def _as_argument(role: str) -> str:
    return "`cv`" if role == "folds" else f"`{role}`"


def _listed(given: Any) -> list[Any]:
    return [] if given is None else list(given) if is_list_like(given) else [given]


def _table(X: Any) -> Any:
    """A frame, or else an array with rows and columns."""
    if hasattr(X, "toarray"):
        raise TypeError(
            "A sparse matrix cannot hold a table's columns. Give a dense array, or use ClusteredLassoCV."
        )
    if (is_arrow := hasattr(type(X), "to_batches")) or hasattr(type(X), "sink_parquet"):
        way = "X.to_pandas()" if is_arrow else "X.collect()"
        raise TypeError(f"X must be a data frame or an array, not a {type(X).__name__}. Give {way}.")
    if hasattr(X, "columns"):
        return X
    if isinstance(X, np.ma.MaskedArray):
        X = np.where(np.ma.getmaskarray(X), np.nan, X.data if X.dtype.kind in "biuf" else X.astype(object))
    if is_lazy(X):
        header(X)  # which checks its shape
        return X
    array = np.asarray(X)
    array = np.asarray(X, object) if array.dtype.kind in "US" else array  # or mixed rows would be all text
    if array.ndim != 2:
        raise ValueError(f"X must have rows and columns, not the shape {array.shape}. Reshape your data.")
    if not array.shape[1]:
        raise ValueError(f"X has 0 feature(s) (shape={array.shape}) while a minimum of 1 is required.")
    return array
