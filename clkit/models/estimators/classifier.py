"""The groups of a table whose target is one of two classes."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets

from clkit._typing import Matrix, Vector
from clkit.data.errors import listing, quote
from clkit.models.estimators.grouped import GroupedModel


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
        y, target = self._begin(y)
        if (gaps := pd.isna(y)).any():
            raise ValueError(
                f"The target {quote(target)} is missing (NaN) at position {gaps.argmax()}. Drop such rows."
            )
        y = pd.Series(y).infer_objects().to_numpy() if y.dtype == object else y
        if y.dtype.kind == "f" and np.isinf(y).any():
            raise ValueError(f"The target {quote(target)} contains infinity. Drop such rows.")
        check_classification_targets(y)
        classes, labels = np.unique(y, return_inverse=True)
        if len(classes) > 2:
            raise ValueError(
                f"Only binary classification is supported. The target {quote(target)} has {len(classes)} "
                f"classes ({listing(list(map(str, classes)))}): recode it as one against the rest."
            )
        self._fit(X, labels.astype(float), target, "binomial", sample_weight, offset, groups)
        self.classes_ = classes
        return self

    def decision_function(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The log odds of `classes_[1]`. A new level gets the average effect of its column."""
        return self._linear(X, offset)

    def predict_proba(self, X: Any, offset: ArrayLike | None = None) -> Matrix:
        """The probability of each of `classes_`."""
        eta = self._linear(X, offset)
        return np.column_stack((expit(-eta), expit(eta)))

    def predict(self, X: Any, offset: ArrayLike | None = None) -> np.ndarray:
        """The likelier class."""
        is_second = self._linear(X, offset) > 0
        return self.classes_[is_second.astype(np.intp)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
