"""The groups of a table whose target is one of two classes."""

from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from clkit._lazy import is_lazy
from clkit._typing import Matrix, Vector
from clkit.data.errors import listing, quote
from clkit.models.estimators.grouped import GroupedModel
from clkit.models.large.frame_table import Blocks

MOST_LISTED = 100


class ClusteredClassifier(ClassifierMixin, GroupedModel):
    """`ClusteredRegressor` for two classes. It has the same parameters but `family`, and the same attributes.

    Effects are on the scale of the log odds of `classes_[1]`, and `cv_error_` is the log loss.
    """

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """As `ClusteredRegressor.fit`. `offset` is added to the log odds."""
        y, target = self._begin(X, y)
        classes = _classes(_distinct(X, y) if is_lazy(y) else y, target, is_whole=not is_lazy(y))
        read_y = partial(_labels, classes, target)
        self._fit(
            X, target, "binomial", read_y, y=y, sample_weight=sample_weight, offset=offset, groups=groups
        )
        self.classes_ = classes
        return self

    def decision_function(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The log odds of `classes_[1]`. A new level gets the average effect of its column."""
        return self._predicted(X, offset, np.asarray)

    def predict_proba(self, X: Any, offset: ArrayLike | None = None) -> Matrix:
        """The probability of each of `classes_`."""
        return self._predicted(X, offset, lambda eta: np.column_stack((expit(-eta), expit(eta))))

    def predict(self, X: Any, offset: ArrayLike | None = None) -> np.ndarray:
        """The likelier class."""
        return self._predicted(X, offset, lambda eta: self.classes_[(eta > 0).astype(np.intp)])

    def score(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> float:
        """The share of the rows whose class is predicted rightly."""
        return self._scored(accuracy_score, X, y, sample_weight, offset)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


def _distinct(X: Any, y: Any) -> np.ndarray:
    """Some of a Dask target's values from each partition, which are all of them if they are few."""
    return Blocks.of(X, y=y).gathered(lambda X, y: pd.unique(np.ravel(np.asarray(y)))[:MOST_LISTED])


def _classes(y: np.ndarray, target: str, is_whole: bool) -> np.ndarray:
    if (gaps := pd.isna(y)).any():
        where = f"at position {gaps.argmax()}" if is_whole else "in some rows"
        raise ValueError(f"The target {quote(target)} is missing (NaN) {where}. Drop such rows.")
    y = pd.Series(y).infer_objects().to_numpy() if y.dtype == object else y
    if y.dtype.kind == "f" and np.isinf(y).any():
        raise ValueError(f"The target {quote(target)} contains infinity. Drop such rows.")
    try:
        check_classification_targets(y)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"Unknown label type: the target {quote(target)} must hold two words or whole numbers. "
            "Recode it, or use ClusteredRegressor for a continuous target."
        ) from error
    classes = np.unique(y)
    if len(classes) > 2:
        raise ValueError(
            f"Only binary classification is supported. The target {quote(target)} has {len(classes)} "
            f"classes ({listing(list(map(str, classes)))}): recode it as one against the rest."
        )
    return classes


def _labels(classes: np.ndarray, target: str, y: Any) -> Vector:
    y = column_or_1d(y)
    is_second = (y == classes[-1]) & (len(classes) == 2)
    if not (is_second | (y == classes[0])).all():
        raise ValueError(f"The target {quote(target)} changed between two passes over it. Try again.")
    return is_second.astype(np.float64)
