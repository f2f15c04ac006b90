"""A table's rows, whole and in splits."""

from collections.abc import Sequence

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.models.grouping.convex import Convex
from clkit.models.grouping.newton import settle
from clkit.models.grouping.sample import Sample, Split
from clkit.solvers.result import Result

SETTLED = 1e-12  # the returned model's intercept and kept effects are fitted until a step gains this little
NO_SPLIT = "No split has both training and test rows with a weight above zero. Check `cv`."


class Samples:
    """The methods are the steps that need the rows themselves, and for which their sums will not do."""

    def __init__(self, whole: Sample, splits: Sequence[Split]) -> None:
        self.whole, self.splits = whole, splits
        self.is_approximate = whole.is_quadratic and not whole.family.is_linear

    def held_out(self, by_fold: Sequence[Sequence[Vector]]) -> Vector:
        """The mean held-out loss of each kind of model, given each split's model of each kind."""
        return np.sum(self._test_losses(by_fold), axis=0) / sum(split.test.count for split in self.splits)

    def _test_losses(self, by_fold: Sequence[Sequence[Vector]]) -> Matrix:
        pairs = zip(by_fold, self.splits, strict=True)
        return np.array([[split.test.loss(x) for x in models] for models, split in pairs])

    def certify(self, scales: Vector, lam: float, start: Vector) -> tuple[Vector, Result]:
        """The convex solution for all the rows."""
        return Convex(self.whole, scales).certify(lam, start)

    def settled(self, models: Sequence[Vector], noise: float) -> list[Vector]:
        """Each model with the best intercept and kept effects for all the rows."""
        return [settle(self.whole, x, noise, SETTLED) for x in models]
