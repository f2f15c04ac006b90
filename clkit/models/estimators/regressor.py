"""The groups of a table whose target is a measurement or a count."""

from functools import partial
from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from clkit import _checks
from clkit._typing import Vector
from clkit.data.features.bins import BINS
from clkit.models.estimators.grouped import GroupedModel
from clkit.models.grouping.families import FAMILIES
from clkit.models.tuning.folds import FOLDS


class ClusteredRegressor(RegressorMixin, GroupedModel):
    """Find which levels of a table's factors behave alike, and by how much the groups differ.

    X is a pandas, polars or Dask frame, or an array. Text and categories are factors, an ordered category
    is ordinal, and values may be missing. Cross-validation chooses every penalty. Columns are named
    by their label, or by their position from 0.

    Parameters
    ----------
    family : "gaussian" or "poisson"
        Effects add to a measurement, or multiply the rate of a count.
    categorical : list of columns
        Numbers that are codes, so that each value is a level.
    ordinal : list of columns, or dict
        Factors in which only neighbours fuse. A dict gives each column's levels in their order.
    bin : list of columns
        Numbers to cut into at most `n_bins` bins of about equal rows, which then fuse as an ordinal.
    keep : list of columns
        Columns that are never penalised or merged.
    together : list of columns, or list of such lists
        Numbers that share a unit and may share an effect. By default these are the numbers of a
        table that has no factor, if their spreads are of one size. `[]` keeps all apart.
    n_bins : int
    cv : int, splitter or list of (train, test)
        The folds. With under 250 rows, a number of folds is dealt three times.
    n_jobs : int, optional
        Threads. By default a table of over 20,000 rows gets every core, and a smaller one gets one.

    Attributes
    ----------
    groups_ : DataFrame
        A row for each level and each number, with `column`, `level`, `group`, `effect`, `rows` and
        `stability`. Effects are on the scale of the linear predictor, and a factor's largest group
        has the effect 0. Stability runs from 0 to 1, and says how well the folds found the group too.
    intercept_ : the linear predictor where every number and every effect is 0.
    n_parameters_ : 1, plus each factor's groups less one, plus the distinct non-zero effects of numbers.
    cv_error_ : the held-out root mean squared error, or mean Poisson deviance.
    dual_gap_ : the certified gap of the convex stage. The merge that follows it has no certificate.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> rng = np.random.default_rng(0)
    >>> X = pd.DataFrame({"town": rng.choice(list("abcd"), 400)})
    >>> y = 3 * X["town"].isin(["b", "d"]) + rng.normal(size=400)
    >>> ClusteredRegressor().fit(X, y).groups_["group"].tolist()
    [0, 1, 0, 1]
    """

    def __init__(
        self,
        family: str = "gaussian",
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
        self.family = family
        super().__init__(
            categorical=categorical,
            ordinal=ordinal,
            bin=bin,
            keep=keep,
            together=together,
            n_bins=n_bins,
            cv=cv,
            n_jobs=n_jobs,
        )

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """`offset` is added to the linear predictor: for counts, it is log(exposure).

        Only the ratios of the weights matter. Rows with one label in `groups` share a fold.
        """
        y, target = self._begin(X, y)
        family = _checks.choice(self.family, "family", ("gaussian", "poisson"))
        read_y = partial(_checks.vector, name=target)
        self._fit(X, target, family, read_y, y=y, sample_weight=sample_weight, offset=offset, groups=groups)
        return self

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Vector:
        """The mean, on the target's scale. A new level gets the average effect of its column."""
        check_is_fitted(self)
        return self._predicted(X, offset, FAMILIES[self._family].mean)

    def score(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> float:
        """R² of the predictions."""
        return self._scored(r2_score, X, y, sample_weight, offset)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.family == "poisson"
        return tags
